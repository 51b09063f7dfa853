"""The playground's page, as a Selenium test uses it."""

import base64
import json
import zlib

PATIENCE = 60  # seconds


def fragment(state):
    """A link, made without the page's own code."""
    return "#1." + base64.urlsafe_b64encode(zlib.compress(json.dumps(state).encode())).decode().rstrip("=")


def state_of(link):
    return json.loads(zlib.decompress(base64.urlsafe_b64decode(link.partition("#1.")[2] + "==")))


class Page:
    def __init__(self, browser, address):
        self.browser, self.address = browser, address

    def open(self, **state):
        self.visit(fragment({"nonce": self.browser.current_url[-20:], **state}))

    def visit(self, link):
        """If only the fragment changes, the page stays loaded."""
        self.browser.execute_script("document.body.dataset.busy = 'true'")
        self.browser.get(self.address + link)
        self.settle()

    def wait(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        return WebDriverWait(self.browser, PATIENCE, 0.05).until(lambda _: condition(), self.text("#status"))

    def settle(self):
        self.wait(lambda: self.browser.execute_script("return document.body.dataset.busy") == "false")

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((each) => each.textContent)"
        return self.browser.execute_script(script, selector)

    def text(self, selector):
        return "".join(self.texts(selector))

    def lines(self, pane, kind=""):
        """The lines that an editor has drawn, which are those in view and some more."""
        return self.texts(f"#{pane} .cm-line{kind}")

    def choose(self, control, value):
        self.find(f'#{control} option[value="{value}"]').click()
        self.settle()

    def press(self, *keys):
        self.browser.switch_to.active_element.send_keys(*keys)

    def run(self):
        self.find("#run").click()
        self.settle()

    def figures(self):
        script = "return [...figures.rows].map((row) => [...row.cells].map((cell) => cell.textContent))"
        return {name: values for name, *values in self.browser.execute_script(script)}

    def script_errors(self):
        """Uncaught ones. The worker's test of Stop, and a crash of Python, are logged by others."""
        return [entry for entry in self.browser.get_log("browser") if entry["source"] == "javascript"]
