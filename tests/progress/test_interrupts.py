"""After Ctrl-C at any point, an object answers as a fresh one does, and nothing is left running."""

import os
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import networkx as nx
import pytest
import sympy as sp
from interrupting import counting

import symdelay as sd
from symdelay.conditions import solver
from symdelay.interrupts import aside
from symdelay.precision.working import working

SCALE = int(os.environ.get("FUZZ_SCALE", 1))
GAINS = {"k_p": 1, "k_v": 3}


def consensus(graph, **options):
    return lambda: sd.models.consensus.on(graph, GAINS, digits=8, **options)


def block(text):
    return lambda: sd.Block.from_characteristic(text, digits=8)


ROUTES = {
    "closed form": (block("s**3 + 2*s**2 + s + exp(-s*tau)"), lambda x: x.crossings(9)),
    "searched block": (block("s**2 + s + 1 + 2*exp(-tau/4 - s*tau)"), lambda x: x.stability_windows(4)),
    "complex modes": (consensus(nx.cycle_graph(3, nx.DiGraph)), lambda x: (x.crossings(1), x.eigenvalues)),
    "whole": (consensus(nx.path_graph(2), method="whole"), lambda x: x.critical_delay()),
    "parameter": (consensus(nx.path_graph(2)), lambda x: x.parameter_windows("k_v", 1, 2, tau=0.4)),
}


@pytest.mark.parametrize("route", ROUTES)
def test_fuzz_asking_again_gives_the_whole_answer(route):
    make, ask = ROUTES[route]
    expected, subject = ask(make()), make()
    points, _ = counting(lambda: ask(subject))
    struck = 0
    for strike in random.Random(route).sample(range(1, points), 3 * SCALE):
        subject = make()
        struck += counting(lambda: ask(subject), strike)[1] is not None  # noqa: B023
        assert ask(subject) == expected, strike
    assert struck


def test_precisions_and_the_lock_are_restored_wherever_a_with_is_cut():
    def is_at_edge(code):
        return code.co_name in ("__enter__", "__exit__") and not code.co_filename.endswith("stages.py")

    def ask():
        sd.Block(1, 9, -4, 0, digits=8).certify(1)

    def bits():
        with working(99):
            return flint.ctx.prec

    ask()
    before, points = (flint.ctx.prec, mpmath.mp.prec), counting(ask, None, is_at_edge)[0]
    with ThreadPoolExecutor(1) as other:
        for strike in random.Random(0).sample(range(1, points), 20 * SCALE):
            error = counting(ask, strike, is_at_edge)[1]  # kept, as a prompt keeps the last one
            assert error and (flint.ctx.prec, mpmath.mp.prec) == before
            assert other.submit(bits).result() == 99


def test_a_search_is_not_trusted_after_an_interrupt():
    """The crossings that it has found are lost here, as if they had never been stored."""
    system = consensus(nx.path_graph(2), method="whole")()
    expected = system.crossings(1)
    for scan in system._equation._finder.search.scans:
        scan.crossings.clear()
    assert expected and not system.crossings(1)
    assert counting(lambda: system.crossings(1), 1, lambda code: code.co_name == "events")[1]
    assert system.crossings(1) == expected


@pytest.fixture
def ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: os.kill(os.getpid(), signal.SIGINT)
    signal.signal(signal.SIGINT, before)


def test_work_aside_gives_its_result_or_its_error():
    assert aside(threading.current_thread, pytest.fail) is not threading.current_thread()
    with pytest.raises(ZeroDivisionError):
        aside(lambda: 1 / 0, pytest.fail)


def test_z3_is_stopped_in_the_middle_of_a_search(ctrl_c):
    import z3

    run, answers = solver._Run(), []

    def work():
        """Thirty pigeons in one hole less, which would take years."""
        context = z3.Context()
        sits = [[z3.Bool(f"p{n}_{m}", context) for m in range(29)] for n in range(30)]
        pigeons = z3.SimpleSolver(context)
        pigeons.set(ctrl_c=False)
        pigeons.add(*map(z3.Or, sits), *(z3.AtMost(*hole, 1) for hole in zip(*sits, strict=True)))
        threading.Thread(target=press).start()
        answers.append(run.check(pigeons))

    def press():
        while run._context is None:
            time.sleep(0.001)
        ctrl_c()

    with pytest.raises(KeyboardInterrupt):
        aside(work, run.stop)
    assert answers == [z3.unknown]
    x = sp.Symbol("x", real=True)
    assert solver.search(x**2 + 1 < x).is_impossible
