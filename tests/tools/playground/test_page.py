"""The playground in Chromium. Run with `make test-browser`; SCREENSHOTS=FOLDER keeps a picture of each test."""

import pytest
from selenium.webdriver import ActionChains, Keys

import compiler
from compiler.cli import main
from compiler.languages import LANGUAGES
from tests.support.paths import ROOT
from tests.support.playground_page import Page, fragment, state_of

pytestmark = pytest.mark.browser

SUM = """PROGRAM IS n, s, x IN
  READ n;
  s := 0;
  FOR i FROM 1 TO n DO
    READ x;
    s := s + x;
  ENDFOR
  WRITE s;
END"""
ENDLESS = "PROGRAM IS n IN\n  READ n;\n  WHILE n > 0 DO\n    WRITE n;\n    n := n + 1;\n  ENDWHILE\nEND"
LONG = "PROGRAM IS a, b IN READ a; READ b;\n" + "IF a > b THEN a := a / b; ELSE b := b * a; ENDIF\n" * 9000 + "END"
MARKUP = "<img src=x onerror=document.title=1></script><b>"


def test_the_first_view_is_an_example_that_runs(page):
    page.browser.get("about:blank")
    page.visit("")
    assert page.find("#example").get_property("value").endswith(".imp")
    page.run()
    assert page.text("#ours-output").strip()
    assert page.text("#status").startswith("Finished")


@pytest.mark.parametrize("lang", LANGUAGES)
def test_each_language_has_examples_with_colours_and_runs_as_installed(page, lang):
    page.open(lang="alpha" if lang == "imp" else "imp")
    page.choose("lang", lang)
    assert page.texts("#source .number" if lang == "func" else "#source .keyword")
    page.run()
    page.find("#share").click()
    page.wait(lambda: "link" in page.text("#status"))
    state = state_of(page.browser.current_url)
    outcome = compiler.run(compiler.compile(state["source"], lang=lang), state["input"])
    assert page.text("#ours-output") == outcome.output
    assert page.lines("source", ".hot") and page.lines("code", ".hot")


def test_typing_recompiles_and_shows_errors_in_place(page):
    page.open(source=SUM)
    assert "\n".join(page.lines("code")) + "\n" == compiler.compile(SUM).text
    page.find("#source .cm-line:nth-child(8)").click()
    page.press(Keys.END, " WRITE oops;")
    page.settle()
    assert page.texts("#source .cm-lintRange-error") == ["oops"]
    assert page.text("#diagnostics").startswith("8:18: error:")
    page.press(Keys.BACKSPACE * 5, "n;")
    page.settle()
    assert not page.text("#diagnostics")
    assert page.lines("code").count("WRITE") == 2


def test_a_diagnostic_stays_in_place_behind_wide_characters(page):
    page.open(lang="nova", source='func main:void() { print("😀😀"); print(oops); }')
    assert page.texts("#source .cm-lintRange-error") == ["oops"]


def test_lines_are_linked_both_ways(page):
    page.open(source=SUM)
    page.find("#source .cm-line:nth-child(8)").click()
    assert "WRITE" in page.lines("code", ".lit") and "READ" not in page.lines("code", ".lit")
    ActionChains(page.browser).move_to_element(page.find("#code .cm-line")).perform()
    assert page.lines("source", ".lit") == ["  READ n;"]


def test_level_target_and_stages(page):
    page.open(source=SUM)
    page.choose("target", "reg6")
    page.choose("level", "s")
    assert "\n".join(page.lines("code")) + "\n" == compiler.compile(SUM, target="reg6", level="s").text
    for stage, word in {"tokens": "PROGRAM", "ast": "Program", "cfg": "digraph", "ir": "phi"}.items():
        page.choose("stage", stage)
        assert word in page.text("#code .cm-content")
    page.choose("after", "lowering")
    assert "phi" not in page.text("#code .cm-content")


def test_own_code_is_run_beside_ours(page):
    own = compiler.compile(SUM, level="0")
    page.open(source=SUM, input="3 10 20 30", own_code=own.text)
    page.run()
    costs = [compiler.run(code, "3 10 20 30").cost for code in (compiler.compile(SUM), own)]
    assert page.figures()["cost"] == [f"{cost:,}" for cost in costs]
    assert page.text("#verdict") == f"The same output, at {costs[1] / costs[0]:.2f} times our cost."


def test_own_code_for_another_year_that_prints_something_else(page):
    page.open(source=SUM, input="1 7", own_code="GET\nDEC\nDEC\nPUT\nHALT", own_machine="jftt2019")
    page.run()
    assert (page.text("#ours-output"), page.text("#own-output")) == ("7\n", "-1\n")
    assert page.text("#verdict") == "Your code prints something else."


def test_stop_ends_an_endless_program_and_keeps_its_profile(page):
    page.open(source=ENDLESS, input="1")
    page.find("#run").click()
    page.wait(lambda: page.text("#ours-output").startswith("1\n2\n3\n"))
    page.find("#stop").click()
    page.settle()
    assert page.text("#status").startswith("Stopped")
    assert "    WRITE n;" in page.lines("source", ".hot")


def test_an_edit_ends_an_endless_program(page):
    page.open(source=ENDLESS, input="1")
    page.find("#run").click()
    page.wait(lambda: "so far" in page.text("#verdict"))
    page.find("#source .cm-line").click()
    page.press(Keys.END, " WRITE 5;")
    page.settle()
    assert page.text("#status").startswith("Compiled")


def test_own_code_that_an_unset_register_makes_endless_is_explained(page):
    page.open(source=SUM, input="1 7", own_code="SWP h\nJZERO 4\nWRITE\nJUMP 1\nHALT # end")
    page.find("#run").click()
    page.wait(lambda: page.text("#own-output"))
    assert page.text("#ours-output") in ("", "7\n")
    page.find("#stop").click()
    page.settle()
    warning, note = page.texts("#notes li")
    assert "a last comment without a newline" in warning and "register h is read before it is set" in note


def test_another_example_in_mid_run_leaves_nothing_of_the_run(page):
    page.open(source=ENDLESS, input="1")
    page.find("#run").click()
    page.wait(lambda: "so far" in page.text("#verdict"))
    page.choose("example", "binary.imp")
    assert (page.text("#ours-output"), page.text("#verdict")) == ("", "Run the program to see its cost.")


def test_a_run_whose_input_has_changed_is_dimmed(page):
    page.open(source=ENDLESS, input="1")
    page.find("#run").click()
    page.wait(lambda: "so far" in page.text("#verdict"))
    page.find("#input").send_keys("0")
    page.find("#stop").click()
    page.settle()
    assert page.texts("footer.stale")


def test_choosing_a_program_leaves_the_own_pane_alone(page):
    page.open(source=SUM)
    page.find("#compare").click()
    page.choose("example", "binary.imp")
    page.find("#own_code .cm-content").send_keys("HALT")
    page.find("#compare").click()
    page.choose("lang", "alpha")
    page.find("#compare").click()
    assert page.lines("own_code") == ["HALT"]


def test_a_long_compilation_of_an_old_text_is_not_waited_for(page):
    page.open(source=SUM)
    page.browser.execute_script("location.hash = arguments[0]", fragment({"source": LONG}))
    page.wait(lambda: page.text("#status") == "Compiling…")
    page.open(source=SUM)
    assert page.text("#status").startswith("Compiled")


def test_stop_ends_a_long_compilation(page):
    page.open(source=SUM)
    page.browser.execute_script("location.hash = arguments[0]", fragment({"source": LONG}))
    page.wait(lambda: page.text("#status") == "Compiling…")
    page.find("#stop").click()
    page.settle()
    assert page.text("#status") == "Stopped."
    page.open(source=SUM)
    assert page.text("#status").startswith("Compiled")


@pytest.mark.parametrize("terms", [2_000, 20_000])
def test_the_page_outlives_a_deep_program(page, terms):
    page.open(lang="nova", source=f"func main:void() {{ let x:int = input(); print({' + '.join('x' * terms)}); }}")
    assert page.text("#status").startswith(("Compiled", "This program is too deep"))
    page.open(source=SUM, input="2 3 4")
    page.run()
    assert page.text("#ours-output") == "7\n"


def test_the_page_outlives_a_flood_of_memory(page):
    page.open(
        lang="nova", source='func main:void() { let s:str = "ab"; while (true) { s = s + s; print(length(s)); } }'
    )
    page.run()
    assert "memory" in page.text("#status, #ours-error")
    page.open(source=SUM, input="2 3 4")
    page.run()
    assert page.text("#ours-output") == "7\n"


def test_a_link_holds_the_whole_state(page):
    state = {"source": SUM + " # żółć", "lang": "imp", "target": "reg6", "level": "1", "stage": "ir"}
    state |= {"after": "promote:2", "input": "1 2", "own_code": "HALT", "own_machine": "acc8"}
    page.open(**state)
    page.find("#input").send_keys(" 3")
    page.wait(lambda: "nonce" not in (now := state_of(page.browser.current_url)) and now["input"] == "1 2 3")
    assert state_of(page.browser.current_url) == state | {"input": "1 2 3"}
    assert page.find("#after").get_property("value") == "promote:2"


def test_a_link_too_long_to_open_is_not_offered(page):
    page.open(source=SUM)
    page.browser.execute_script("input.hidden = true; input.value = Array.from({length: 300_000}, Math.random)")
    page.find("#share").click()
    page.wait(lambda: "link" in page.text("#status"))
    status = page.text("#status")
    page.browser.execute_script("input.value = ''; input.hidden = false; history.replaceState(null, '', '#')")
    assert status == "This is too much text for a link."


@pytest.mark.parametrize("link", ["#1.AAAA", "#nonsense"], ids=["cut", "foreign"])
def test_a_damaged_link_says_so(page, link):
    page.visit(link)
    assert page.text("#status").startswith("That link is damaged")
    assert page.lines("code")


def test_nonsense_in_a_link_gets_defaults(page):
    page.open(
        lang="__proto__", level=[], target=MARKUP, stage=7, after=MARKUP, source=SUM, own_machine="../x", input={}
    )
    assert page.text("#status").startswith("Compiled")


def test_text_stays_text(page):
    source = f'func main:void() {{ print("{MARKUP}"); print(input()); print(toInt("{MARKUP}")); }}'
    page.open(lang="nova", source=source, input=MARKUP, own_code=MARKUP)
    page.run()
    assert page.text("#ours-output") == f"{MARKUP}\n" * 2
    assert MARKUP in page.text("#ours-error") and MARKUP in page.text("#own-error")
    assert not page.texts("img[onerror], b")


def test_everything_is_reached_and_run_by_keyboard(page):
    page.open(source=SUM, input="1 9")
    page.browser.execute_script("lang.focus()")
    reached = []
    for _ in range(11):
        page.press(Keys.TAB)
        reached.append(page.browser.execute_script("return document.activeElement.closest('[id]').id"))
    assert reached == [
        "example",
        "level",
        "target",
        "compare",
        "run",
        "stop",
        "share",
        "source",
        "stage",
        "code",
        "input",
    ]
    page.press(Keys.CONTROL, Keys.ENTER)
    page.settle()
    assert page.text("#ours-output") == "9\n"


def test_a_narrow_screen_scrolls_only_downwards(page):
    metrics = {"width": 360, "height": 1500, "deviceScaleFactor": 1, "mobile": False}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    page.open(source=SUM, input="2 3 4", own_code=compiler.compile(SUM, level="0").text)
    page.run()
    assert page.browser.execute_script("return document.documentElement.scrollWidth") <= 360
    assert page.find("#source").size["width"] > 340


def test_the_packages_can_come_from_another_host(page, site, serving, tmp_path):
    with serving(site / "packages") as cdn, serving(tmp_path) as address:
        assert main(["playground", str(tmp_path), "--cdn", cdn]) == 0
        other = Page(page.browser, address)
        other.open(source=SUM, input="2 3 4")
        other.run()
        assert other.text("#ours-output") == "7\n"


def test_missing_packages_are_reported(page, serving, tmp_path):
    with serving(tmp_path) as address:
        assert main(["playground", str(tmp_path), "--cdn", f"{address}nowhere"]) == 0
        page.browser.get(address)
        page.wait(lambda: page.text("#status").startswith("The editor could not be loaded"))


def test_the_picture_for_the_manual(page):
    """docs/guides/playground.png is this test's screenshot."""
    source = (ROOT / "programs/imp/collatz.imp").read_text()
    source = "\n".join(line for line in source.splitlines() if not line.startswith("#"))
    page.open(source=source, input="27", own_code=compiler.compile(source, level="0").text)
    page.run()
    assert page.text("#verdict").startswith("The same output")
