"""Tells a file's format from its content, because extensions are often wrong."""

import re
from typing import Literal

from robmodels.base.errors import RobmodelsError
from robmodels.tables import archives
from robmodels.tables.source import Content

Format = Literal[
    "text", "compressed", "zip", "r", "xlsx", "xls", "xlsb", "ods",
    "dta", "sav", "por", "sas7bdat", "xport", "parquet", "feather", "arrows",
]  # fmt: skip

_SAS = rb"\x00{12}\xc2\xea\x81%b\xb3\x14\x11\xcf"
_SIGNATURES: dict[Format, bytes] = {
    # The last alternative is saveRDS(ascii=TRUE): a format, then two versions of R.
    "r": rb"RD[XAB][23]\r?\n|[XB]\n[\x00\x02\x03]\x00|A\r?\n[23](\r?\n\d{6}){2}\r?\n",
    # Before Stata 13: the release, the byte order and the file's type.
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sav": rb"\$FL[23]@",
    "por": rb"(?s).{40}ASCII SPSS PORT FILE",
    "sas7bdat": _SAS % b"`",
    "xport": rb"HEADER RECORD\*{7}LIB(RARY|V8  ) HEADER RECORD",
    "parquet": rb"PAR1[\x00-\x08\x15]",
    "feather": rb"ARROW1\x00|FEA1\x00",
    "arrows": rb"(?s)\xff{4}...\x00.\x00\x00\x00",
}
_PACKED = {
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    rb"\x1f\x9d": "compressed with Unix compress",
    rb"(?s).{257}ustar(\x00|  \x00)": "a tar archive",
}
_NOT_READ = {
    _SAS % b"c": "a SAS catalogue of formats, which is used if it lies beside its .sas7bdat file",
    rb"\*\*COMPRESSED\*\* ": "a SAS CPORT file",
    rb"PARE\x15|(?s:.{8})ENCRYPTEDSAV": "an encrypted file",
    rb"CDF[\x01\x02\x05]|\x89HDF": "a NetCDF or HDF5 file",
    rb"SQLite format 3\x00": "an SQLite database",
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": "an Access database",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file",
    rb"\x93NUMPY|\x80[\x04\x05]\x95": "a NumPy or pickle file",
    rb"\x89PNG|\xff\xd8\xff[\xdb\xe0-\xef]": "a picture",
    rb"%PDF-": "a PDF document",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table[ >])": "HTML or XML",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': "JSON",
}
_MANIFEST = "META-INF/manifest.xml"
# The record that opens a workbook, and then the one that holds a password's hash.
_ENCRYPTED_XLS = re.compile(rb"(?s)\x09\x08\x10\x00\x00\x06\x05\x00.{12}(\x86\x00{3})?\x2f\x00")
_HAS_PASSWORD = "It is a workbook with a password; save a copy without one."
_STRICT_XLSX = b"purl.oclc.org/ooxml/spreadsheetml"


def file_format(data: Content) -> Format:
    if archives.is_compressed(data):
        return "compressed"
    if data[:4] in (b"PK\x03\x04", b"PK\x05\x06"):
        return _zipped_format(data)
    if data[:4] == b"\xd0\xcf\x11\xe0":
        return _office_format(data)
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, data):
            return kind
    for known, remedy in ((_PACKED, "unpack it first"), (_NOT_READ, "save the table as CSV")):
        for signature, description in known.items():
            if re.match(signature, data):
                raise RobmodelsError(f"It is {description}; {remedy}.")
    return "text"


def is_strict_xlsx(data: Content) -> bool:
    """Excel's "Strict Open XML", in which openpyxl finds no sheets."""
    part = "xl/workbook.xml"
    return part in archives.member_names(data) and _STRICT_XLSX in archives.member(data, part)


def _zipped_format(data: Content) -> Format:
    names = archives.member_names(data)
    kind: Format
    if "[Content_Types].xml" in names:
        if any(name.startswith(("word/", "ppt/")) for name in names):
            raise RobmodelsError("It is a Word or PowerPoint document; save the table as CSV.")
        kind = "xlsb" if "xl/workbook.bin" in names else "xlsx"
    elif "mimetype" in names and "content.xml" in names:
        if b"spreadsheet" not in archives.member(data, "mimetype"):
            raise RobmodelsError("It is a document, not a spreadsheet; save the table as CSV.")
        if _MANIFEST in names and b"encryption-data" in archives.member(data, _MANIFEST):
            raise RobmodelsError(_HAS_PASSWORD)
        kind = "ods"
    else:
        return "zip"
    archives.check_unpacked_size(data)
    return kind


def _office_format(data: Content) -> Format:
    def has_stream(name: str) -> bool:
        return data.find(f"{name}\0".encode("utf-16-le"), 0) >= 0

    if has_stream("EncryptedPackage") or _ENCRYPTED_XLS.search(data):
        raise RobmodelsError(_HAS_PASSWORD)
    if has_stream("WordDocument") and not has_stream("Workbook"):
        raise RobmodelsError("It is a Word document; save the table as CSV.")
    return "xls"
