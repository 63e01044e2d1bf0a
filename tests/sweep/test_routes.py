"""A sweep keeps every value, note and word, on any executor and through its files."""

import csv
import json
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
import sympy as sp
from mangling import damaged, mangled, run_cases

import symdelay as sd

SINGLE = sd.Model.parse("-omega(t) - k*phi(t - tau)")
LONG = "0." + "1234567891" * 440


def swept(*arguments, threads=1, **options):
    with ThreadPoolExecutor(threads) as pool:
        return sd.sweep.run(*arguments, executor=pool, progress=False, **options)


def test_every_executor_gives_the_same_notes(tmp_path):
    from distributed import Client

    model = sd.Model.parse("-0.3*omega(t) - phi(t) - (k + c*tanh(tau))*phi(t-tau)")
    arguments = model, None, {"tau_max": 1}
    options = {"vary": {"k": [0.1, 0.5, "x"], "c": [0, 0.1]}, "measure": "stability_windows", "digits": 8}
    table, filters, show = swept(*arguments, **options), list(warnings.filters), warnings.showwarning
    assert [bool(x) for x in table["note"]] == [False, True, False, True, False, False]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        assert swept(*arguments, threads=4, **options) == table
    finally:
        sys.setswitchinterval(interval)
    assert (warnings.filters, warnings.showwarning) == (filters, show)
    assert sd.sweep.run(*arguments, progress=False, **options) == table
    local = {"processes": False, "dashboard_address": None, "local_directory": str(tmp_path)}
    local |= {"protocol": "inproc://", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with Client(n_workers=1, threads_per_worker=4, **local) as client:
        assert sd.sweep.run(*arguments, executor=client, progress=False, **options) == table
    with pytest.warns(sd.IncompleteWarning) as caught:
        model.on({"k": 0.1, "c": 0.1}, digits=8).stability_windows(1)
    assert caught[0].filename == __file__


def test_the_library_leaves_the_process_alone():
    package = Path(sd.__file__).parent
    sources = {x: x.read_text(encoding="utf-8") for x in package.rglob("*.py") if x.parent.name != "cli"}
    calls = ("catch_warnings(", "simplefilter(", "chdir(", "set_int_max_str_digits(")
    assert len(sources) > 100 and not [x for x, text in sources.items() if any(c in text for c in calls)]


def test_long_numbers_pass_through_a_checkpoint(tmp_path):
    ratio, path = Fraction(10**4400 + 1, 10**4400), tmp_path / "run.jsonl"
    results = {
        "whole": 10**4400,
        "ratio": ratio,
        "long": sp.Float(sp.Rational(Fraction(Decimal(LONG))), 4400),
        "tiny": sp.Float("1e-6000", 5),
    }
    results |= {"short": sp.Float(3, 1), "round": sp.Float(100, 3), "large": sp.Float("3e30", 1)}

    def run(gain):
        return swept(SINGLE, vary={"k": [gain, ratio]}, measure=lambda _: results, checkpoint=path)

    table = run(LONG)
    assert run(LONG) == table and table["error"] == [None, None]
    assert [table[name][0] for name in results] == list(results.values())
    table.save(tmp_path / "table.csv")
    assert f"1{'0' * 4399}1/1{'0' * 4400}" in (tmp_path / "table.csv").read_text() and "..." in repr(table)
    assert table.floats("k").tolist() == [float(LONG), 1]
    with pytest.raises(sd.InputError, match="other inputs"):
        run(LONG[:-1] + "2")


def test_text_and_digits_are_kept_in_a_saved_table(tmp_path):
    def measure(system):
        return {"towns": ["Liverpool", ["oo"]], "ends": [-sp.oo, sp.oo], "town": "\x1b[2JGoole"}

    def graph(seed, look):
        return nx.empty_graph(1)

    looks = [{"pool": 1}, Path("=food"), np.array([1 / 3] * 1001), "-1e-3"]
    table = swept(SINGLE, graph, {"k": 1}, vary={"look": looks}, measure=measure)
    table.save(tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [x["look"] for x in rows] == ["{'pool': 1}", "'=food", str([1 / 3] * 1001), "-1e-3"]
    assert (rows[0]["towns"], rows[0]["ends"]) == ("('Liverpool', ('oo',))", "(-inf, inf)")
    assert "Liverpool" in repr(table) and "\x1b" not in repr(table)
    with pytest.raises(sd.InputError, match="lists"):
        table.floats("ends")


def test_a_measure_keeps_all_its_columns():
    def measure(system):
        return {"k": "own", "error": 0.5, "note": "Mine.", "end": system.stability_windows(1)[0][1]}

    model = sd.Model.parse("-omega(t) - (k + tanh(tau))*phi(t - tau)")
    (row,) = swept(model, vary={"k": [2]}, measure=measure, digits=5)
    assert (row["k"], row["measured_k"], row["measured_error"], row["error"]) == (2, "own", 0.5, None)
    assert row["note"].startswith("Mine. ") and "tanh" in row["note"]


@pytest.mark.parametrize(
    ("fixed", "options", "words"),
    [
        ({"k": 1, "tau": 1}, {}, "does not use tau"),
        ({"k": 1, "tau": 1}, {"measure": "is_stable", "vary": {"tau_max": [1]}}, "does not use tau_max"),
        ({"k": 1}, {"vary": {"k": [2]}}, "k is varied"),
        ({"k": 1}, {"seed": 3}, "seed is not used"),
    ],
)
def test_a_value_without_effect_gets_a_word(fixed, options, words):
    with pytest.warns(sd.InputWarning, match=words):
        assert swept(SINGLE, None, fixed, **options)["error"] == [None]


def test_values_that_would_be_lost_are_refused():
    with pytest.raises(sd.InputError, match="own seeds"):
        swept(SINGLE, lambda seed: nx.empty_graph(1), {"k": 1}, vary={"seed": [1, 2]})
    with pytest.raises(sd.InputError, match="one value"):
        swept(SINGLE, vary={"k": {1: 0.5}})


@pytest.mark.filterwarnings("error")
def test_a_sweep_takes_what_a_model_takes():
    micro = sd.Model.parse("-µ*omega(t) - k*phi(t - tau)")
    assert swept(micro, {"k": 1}, vary={"µ": [1]})["critical_delay"] == [SINGLE.on({"k": 1}).critical_delay()]
    pair = sd.Model.parse("-omega(i, t) + Sum(K[i, j]*(phi(j, t - tau) - phi(i, t - tau)), (j, 1, N))")
    table = swept(pair, nx.path_graph(2), vary={"K": [0.5]})
    assert table["critical_delay"] == [SINGLE.on({"k": 1}).critical_delay()]


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("kind", [np.array, np.matrix, scipy.sparse.csr_array, list])
def test_a_checkpoint_knows_its_matrix(kind, tmp_path):
    def run(weight):
        values = {"alpha": 1, "K": 1, "P": 0}
        return swept(
            sd.models.kuramoto, kind([[0, weight], [weight, 0]]), values, checkpoint=tmp_path / "run"
        )

    assert run(1) == run(1.0)
    with pytest.raises(sd.InputError, match="other inputs"):
        run(1 + 1e-12)


def mixed(system):
    return {
        "delay": system.critical_delay(),
        "roots": system.rightmost_roots(1),
        "rest": [sp.oo, 1, "a", None],
    }


def damaged_checkpoint(dice, folder):
    path, original = folder / "run.jsonl", folder / "original.jsonl"
    options = {"vary": {"k": [1, 2]}, "measure": mixed, "digits": 5}
    if not original.exists():
        swept(SINGLE, checkpoint=original, **options)
    if dice.random() < 0.7:
        records = damaged(dice, list(map(json.loads, original.read_text().splitlines())))
        text = "\n".join(map(json.dumps, records))
    else:
        text = mangled(dice, original.read_text())
    path.write_bytes(content := text.encode(errors="surrogatepass"))
    try:
        table = swept(SINGLE, checkpoint=path, **options)
    except sd.SymdelayError:
        assert path.read_bytes() == content
        return
    assert repr(table) and len(table) == 2
    table.save(folder / "table.csv")
    with suppress(sd.SymdelayError):
        table.floats("delay")


def test_fuzz_checkpoints(tmp_path):
    run_cases(lambda dice: damaged_checkpoint(dice, tmp_path), 50)
