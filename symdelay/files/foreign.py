"""Formats that are not read, each with its name and a way to convert it."""

import re

from symdelay.errors import InputError
from symdelay.files.unpacking import RawFile

_HDF5 = b"\x89HDF\r\n\x1a\n"
_FROM_PYPSA = "If it is PyPSA's, write pypsa.Network(name).export_to_csv_folder(folder), and read lines.csv"
_FROM_ARRAY = "take the matrix out with {} and save it with numpy.save"
_NETCDF = f"a netCDF file. {_FROM_PYPSA}; else {_FROM_ARRAY.format('xarray')}"
_PSSE = "a PSS/E case. Convert it with MATPOWER: savecase('case.m', psse2mpc('case.raw'))"

_BINARY = (
    (b"MATLAB 7.3", "a MATLAB 7.3 file, which is HDF5. Save it again with save('name.mat', ..., '-v7')"),
    ((b"CDF\x01", b"CDF\x02", b"CDF\x05"), _NETCDF),
    (_HDF5, f"an HDF5 file. {_FROM_PYPSA}; else {_FROM_ARRAY.format('h5py')}"),
    (b"PK\x03\x04", "a workbook or a zip archive. Save the sheet as CSV, or unpack it"),
    (b"\xd0\xcf\x11\xe0", "an old or locked Excel workbook. Save it as .xlsx without a password, or as CSV"),
    ((b"BZh91AY", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd", b"\x1f\x8b"), "an archive. Unpack it"),
    ((b"PAR1\x15", b"ARROW1\0"), "a Parquet or Arrow table. Save it with pandas' to_csv"),
    (b"SQLite format 3", "an SQLite database. Export its table of lines as CSV"),
    (
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "a pickle, which could run code. If you trust it, load it yourself and save it as GraphML or CSV",
    ),
    (b"MATLAB 5.0 MAT", "a binary MATLAB file, where text is needed. Save it with writetable"),
    (b"\x93NUMPY", "a NumPy array, where text is needed. Save it with numpy.savetxt"),
)
_TEXT = (
    (r"(?i)^ *0 */ *END OF (?:BUS|SYSTEM-WIDE) DATA|\A[^\n#%]*/ *PSS(?:/|\(R\))E", _PSSE),
    (r"^BUS DATA FOLLOWS", "in the IEEE Common Data Format. Convert it with MATPOWER's cdf2mpc"),
    (
        r'"_class": *"pandapowerNet"',
        "a pandapower network. Convert it with pandapower's to_mpc(net, 'case.mat'), or save net.line as CSV",
    ),
    (r"<rdf:RDF\b", "a CIM model. Load it with pandapower's from_cim, and save it with to_mpc"),
    (
        r'\A\s*(?:strict +)?(?:di)?graph\b[ \w"]*\s?\{',
        "a Graphviz file. Load it with networkx.nx_pydot.read_dot, and save it with networkx.write_graphml",
    ),
)
_SUFFIXES = {
    ".adjlist": "an adjacency list. Load it with networkx.read_adjlist, and save it with write_edgelist",
    ".dyr": "PSS/E's dynamic data, which hold no network. Convert the .raw file with MATPOWER's psse2mpc",
}


def refuse_binary(file: RawFile) -> None:
    if file.data.startswith(_HDF5) and (file.suffix in (".nc", ".nc4") or b"_NCProperties" in file.data):
        raise InputError(f"{file.name} is {_NETCDF}.")
    if file.data[257:262] == b"ustar" and b"\0" in file.data[:257]:
        raise InputError(f"{file.name} is a tar archive. Unpack it.")
    for start, what in _BINARY:
        if file.data.startswith(start):
            raise InputError(f"{file.name} is {what}.")


def refuse_text(name: str, suffix: str, head: str) -> None:
    """`head` is the start of the text. A PSS/E case opens with a 0 or 1, its base and its revision."""
    signs = (
        (*_TEXT, (r"\A(?:@!.*\n)?\s*[01] *, *\d+\.\d* *, *[23]\d\b", _PSSE)) if suffix == ".raw" else _TEXT
    )
    found = (what for sign, what in signs if re.search(sign, head, re.MULTILINE))
    if what := next(found, _SUFFIXES.get(suffix)):
        raise InputError(f"{name} is {what}.")
