"""The line of progress on a terminal and in a notebook, and where there must be none."""

import io
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import networkx as nx
import pytest

import symdelay as sd
from symdelay import progress
from symdelay.notes import warn
from symdelay.progress import displays, stages, ticker

SCALAR = sd.Model.parse("x(i, t).diff(t) = -k*x(i, t - tau)")


class Screen(io.StringIO):
    encoding = "utf-8"

    def isatty(self):
        return True

    def wait_for(self, text):
        while text not in self.getvalue():
            time.sleep(0.001)


def visible(written):
    """What a terminal shows in the end."""
    lines = []
    for line in written.split("\n"):
        shown = ""
        for part in line.split("\r"):
            shown = part + shown[len(part) :]
        lines.append(shown.rstrip())
    return "\n".join(lines)


@pytest.fixture
def terminal(monkeypatch):
    """Called within the test, since pytest sets the streams anew for it."""
    monkeypatch.setattr(ticker, "QUIET_SECONDS", 0)
    monkeypatch.setattr(ticker, "TICK_SECONDS", 0.001)
    monkeypatch.delenv(displays.SWITCH, raising=False)

    def install(screen=None):
        monkeypatch.setattr(sys, "stderr", screen := screen or Screen())
        return screen

    yield install
    ticker.ticker.retire()


def long(work, name="call"):
    return progress.watched(name)(work)()


def tick():
    """What the thread would do during a long call."""
    with ticker.ticker.lock:
        ticker.ticker._tick()
        ticker.ticker._tick()


def tickers():
    return [x for x in threading.enumerate() if x.name == "symdelay progress"]


def test_the_line_has_the_call_its_stages_and_the_time_and_is_cleared(terminal, capsys):
    def work():
        for n in progress.counted(range(3), "rows"):
            with progress.stage("along k", lambda text: text.replace("τ", "k")):
                progress.reached(f"τ = {n}")
                screen.wait_for(f" s] call: {n} of 3 rows: along k, k = {n}")

    screen = terminal()
    long(work)
    assert visible(screen.getvalue()) == "" and "\x1b" not in screen.getvalue()
    assert not capsys.readouterr().out


def test_a_long_line_is_cut_so_that_it_does_not_wrap():
    displays.Terminal(screen := Screen()).draw(["call", "x" * 70, "last"], stages.duration(3725))
    assert visible(screen.getvalue()) == "[1 h 2 min] call: ".ljust(79, "x")


def test_a_warning_gets_a_line_of_its_own_and_points_at_the_caller(terminal):
    def work():
        screen.wait_for("a call with a long name")
        warn("note", UserWarning)

    screen = terminal()
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = lambda note, _, file, *rest: print(note, file == __file__, file=screen)
        long(work, "a call with a long name")
    assert visible(screen.getvalue()) == "note True\n"


def test_quick_calls_show_nothing_and_share_a_thread(terminal, monkeypatch):
    monkeypatch.setattr(ticker, "QUIET_SECONDS", 1e6)
    monkeypatch.setattr(ticker, "TICK_SECONDS", 1e6)
    screen = terminal()
    assert len({long(lambda: (tick(), *tickers())) for _ in range(20)}) == 1
    assert len(tickers()) == 1 and not screen.getvalue()


def test_the_thread_ends_by_itself_and_at_once_after_ctrl_c(terminal):
    def interrupted():
        screen.wait_for("second")
        raise KeyboardInterrupt

    screen = terminal()
    long(tickers)[0].join()
    with pytest.raises(KeyboardInterrupt):
        long(interrupted, "second")
    assert not tickers() and visible(screen.getvalue()) == ""


def test_nothing_is_shown_without_a_terminal_or_if_switched_off(terminal, monkeypatch):
    pipe = terminal(io.StringIO())
    long(tick)
    screen = terminal()
    monkeypatch.setenv(displays.SWITCH, "0")
    long(tick)
    assert not pipe.getvalue() and not screen.getvalue() and not tickers()


def test_threads_share_the_line(terminal):
    def first():
        screen.wait_for("first")
        with ThreadPoolExecutor(1) as pool:
            pool.submit(long, tick, "second").result()

    screen = terminal()
    long(first, "first")
    assert "second" not in screen.getvalue() and visible(screen.getvalue()) == ""


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_shows_nothing(terminal):
    def work():
        screen.wait_for("call")
        if not (child := os.fork()):
            before = screen.getvalue()
            long(tick)
            os._exit(screen.getvalue() != before or displays.available() is not None)
        return os.waitpid(child, 0)[1]

    screen = terminal()
    assert long(work) == 0


@pytest.mark.parametrize("shown", [True, False])
def test_sweeps_tuning_and_validation_obey_their_argument(terminal, shown, monkeypatch):
    screen, answer = terminal(), sd.System.critical_delay
    monkeypatch.setattr(ticker, "TICK_SECONDS", 1e6)
    monkeypatch.setattr(stages._Count, "__exit__", lambda self, *_: (tick(), stages.Stage.__exit__(self)))
    with ThreadPoolExecutor(1) as pool:
        sd.sweep.run(SCALAR, vary={"k": [1, 2]}, measure=answer, executor=pool, progress=shown)
    sd.design.tune(SCALAR, over={"k": (1, 1)}, starts=1, digits=6, progress=shown)
    row = {"a": 1, "b": 9, "a_tau": -4, "b_tau": 0, "tau": 1, "stable": False}
    assert sd.validation.validate([row], progress=shown).passed
    lines = ("sweep.run: 2 of 2 points", "design.tune: 1 of 1 starts", "validate: 1 of 1 rows")
    assert [x in screen.getvalue() for x in lines] == [shown] * 3
    assert bool(screen.getvalue()) == shown


def test_a_search_says_how_far_it_is(terminal, monkeypatch):
    screen, note = terminal(), stages.reached
    monkeypatch.setattr("symdelay.whole.delay_range.scan.reached", lambda text: (note(text), tick()))
    system = sd.models.consensus.on(nx.path_graph(2), {"k_p": 1, "k_v": 3}, digits=6, method="whole")
    assert pickle.loads(pickle.dumps(system.critical_delay))() == system.critical_delay()
    system.parameter_windows("k_v", 1, 2, tau=0.4)
    assert re.search(r"critical_delay.*, τ = \d", screen.getvalue())
    assert re.search(r"parameter_windows: along k_v.*, k_v = \d", screen.getvalue())


def test_the_command_shows_its_progress_on_a_real_terminal_and_stops():
    code = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "import symdelay.cli, symdelay.progress; symdelay.progress.ticker.QUIET_SECONDS = 0; "
        "sys.argv[1:] = ['vectors', '--digits', '1000']; symdelay.cli.main()"
    )
    ours, theirs = os.openpty()
    with (
        open(ours, "rb", 0) as tty,
        subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=theirs) as child,
    ):
        os.close(theirs)
        written = b""
        while not re.search(rb"symdelay vectors: \d+ of [\d,]+ rows", written):
            written += tty.read(1000)
        child.send_signal(signal.SIGINT)
        assert (child.communicate()[0], child.returncode) == (b"", 130)
        with suppress(OSError):  # as the other end has closed
            while more := tty.read(1000):
                written += more
    assert visible(written.decode()).strip() == ""


CELL = """
import time
from symdelay import progress
from symdelay.progress import ticker
ticker.QUIET_SECONDS, ticker.TICK_SECONDS = 0, 0.001

@progress.watched("call")
def work():
    while ticker.ticker._calls and not ticker.ticker._drawn:
        time.sleep(0.001)

print("kept")
work(), work();
"""


def test_a_notebook_has_one_display_that_ends_empty_and_a_batch_run_has_none():
    import nbformat
    from nbclient import NotebookClient

    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL) for _ in range(2)])
    client, texts = NotebookClient(book, timeout=100), []
    process = client.process_message

    def recorded(message, *place):
        texts.extend(message["content"].get("data", {}).values())
        return process(message, *place)

    client.process_message = recorded
    client.on_cell_executed = lambda **_: setattr(client.kc, "allow_stdin", True)  # as for a person
    client.execute()
    batch, live = ([x.get("text", x.get("data")) for x in cell.outputs] for cell in book.cells)
    assert batch == ["kept\n"] and live == ["kept\n", {"text/plain": ""}]
    assert any(x.endswith(" s] call") for x in texts)
