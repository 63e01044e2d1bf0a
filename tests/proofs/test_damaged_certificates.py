"""A damaged certificate is refused with a SymdelayError, or it still proves what it says."""

import json
from pathlib import Path

from mangling import damaged, mangled, run_cases

import symdelay as sd
from symdelay.proofs.record import checksum

SAMPLES = Path(__file__).parents[1] / "release" / "0.1.0"


def damaged_certificate(dice, folder):
    text = (SAMPLES / f"{dice.choice(['block', 'network'])}-certificate.json").read_text(encoding="utf-8")
    original = json.loads(text)
    if dice.random() < 0.8:
        document = damaged(dice, original)
        text = json.dumps(document | {"sha256": checksum(document)})  # so that only the proof can object
    else:
        text = mangled(dice, text)
    (folder / "proof.json").write_bytes(text.encode(errors="surrogatepass"))
    try:
        checked = sd.validation.check_certificate(folder / "proof.json")
    except sd.SymdelayError:
        return
    assert str(checked) and repr(checked)
    if checked.as_dict()["inputs"] == original["inputs"]:
        assert checked.stable is original["claims"]["stable"]


def test_fuzz_certificates(tmp_path):
    run_cases(lambda dice: damaged_certificate(dice, tmp_path), 100)
