"""A damaged certificate is refused with a SymdelayError, or it still proves what it says."""

import json
from pathlib import Path

from mangling import damaged, mangled, run_cases

import symdelay as sd
from symdelay.proofs.record import checksum

SAMPLES = Path(__file__).parents[1] / "release" / "0.1.0"


def damaged_certificate(dice, samples, folder):
    text = dice.choice(samples).read_text(encoding="utf-8")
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
    samples = [SAMPLES / f"{name}-certificate.json" for name in ("block", "network")]
    run_cases(lambda dice: damaged_certificate(dice, samples, tmp_path), 100)


def test_fuzz_counted_certificates(tmp_path):
    sd.Block.from_characteristic("s + 1 + 2*s*exp(-s*tau)").certify(1).save(tmp_path / "root.json")
    sd.Block.from_characteristic("s - 0.2 + (1 - exp(-s*tau))/s").certify(1).save(tmp_path / "ratio.json")
    samples = [tmp_path / "root.json", tmp_path / "ratio.json", Path(__file__).with_name("format-2.json")]
    run_cases(lambda dice: damaged_certificate(dice, samples, tmp_path), 60)
