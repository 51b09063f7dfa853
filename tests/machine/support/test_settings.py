"""The settings of the process: one module owns them, and gives the host its own back."""

import gc
import re
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import pytest

from machine.support.process import SignalsHandled, call_on_large_stack, rare_collections, room_to_recurse
from tests.support.paths import ROOT

CHANGES_A_SETTING = re.compile(
    r"setrecursionlimit|set_int_max_str_digits|setswitchinterval|stack_size\(|signal\.signal\(|setrlimit"
    r"|\bgc\.(disable|enable|freeze|set_threshold)"
)


@pytest.fixture(autouse=True)
def settings_put_back():
    limit, thresholds = sys.getrecursionlimit(), gc.get_threshold()
    yield
    sys.setrecursionlimit(limit)
    gc.set_threshold(*thresholds)


def test_one_module_changes_the_settings():
    paths = [path for package in ("compiler", "machine") for path in (ROOT / package).rglob("*.py")]
    changing = [path for path in paths if CHANGES_A_SETTING.search(path.read_text("utf-8"))]
    assert changing == [ROOT / "machine/support/process.py"]


@pytest.mark.parametrize("order", [*permutations([100, 5000, 300])])
def test_requests_may_end_in_any_order(order):
    hosts = sys.getrecursionlimit()
    requests = {frames: room_to_recurse(frames) for frames in (100, 5000, 300)}
    for request in requests.values():
        request.__enter__()
    for frames in order:
        assert sys.getrecursionlimit() == hosts + max(requests)
        requests.pop(frames).__exit__()
    assert sys.getrecursionlimit() == hosts


def test_what_the_host_sets_meanwhile_is_kept():
    with room_to_recurse(100), rare_collections:
        sys.setrecursionlimit(4321)
        gc.set_threshold(123, 4, 5)
    assert (sys.getrecursionlimit(), gc.get_threshold()[:2]) == (4321, (123, 4))


def test_the_host_s_extreme_choices_stand():
    sys.setrecursionlimit(2**31 - 1)
    gc.set_threshold(0)
    with room_to_recurse(100), rare_collections:
        assert (sys.getrecursionlimit(), gc.get_threshold()[0]) == (2**31 - 1, 0)


def test_the_stack_size_is_the_host_s_while_the_work_goes_on():
    def size_after_start():
        with room_to_recurse(1):  # waits for the caller to let go of the settings
            return threading.stack_size()

    assert call_on_large_stack(size_after_start, 1 << 24) == 0
    with pytest.raises(ZeroDivisionError):
        call_on_large_stack(lambda: 1 // 0, 1 << 24)


def test_a_signal_handler_is_put_back_and_other_threads_set_none():
    def handler_within():
        with SignalsHandled([signal.SIGINT], print):
            return signal.getsignal(signal.SIGINT)

    hosts = signal.getsignal(signal.SIGINT)
    assert handler_within() is print
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(handler_within).result() is hosts
    assert signal.getsignal(signal.SIGINT) is hosts
