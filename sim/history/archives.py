"""A report that is published as a zip file, with one table in it or one for each day."""

import codecs
import io
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from market.base.errors import InputError
from market.base.schema import read_bytes
from sim.io.sheets import Sheet, read_sheets
from sim.io.workbooks import XLSX, check_unpacked_size

_WORKBOOK_PART = "[Content_Types].xml"


def sheets_in(path: Path) -> Iterator[Sheet]:
    """Yield the sheets of a file, or of the one file that a zip archive packs."""
    packed = _packed(path)
    if packed is None:
        yield from read_sheets(path)
        return
    with TemporaryDirectory(prefix="reservelab-") as folder:
        # The name inside the archive is never used as a path.
        (copy := Path(folder, "table")).write_bytes(packed)
        try:
            yield from read_sheets(copy)
        except InputError as error:
            raise InputError(str(error).replace(str(copy), str(path))) from None


def _packed(path: Path) -> bytes | None:
    """Return the one file in a .zip archive, or its CSV files end to end if all have the same header.

    None for any other file. A workbook is a zip file too, and a damaged one could be either.
    """
    raw = read_bytes(path)
    if path.suffix.lower() != ".zip" or not raw.startswith(XLSX):
        return None
    try:
        check_unpacked_size(path, raw)
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            # macOS adds a hidden twin of each file.
            names = [
                each.filename
                for each in archive.infolist()
                if not each.is_dir() and not PurePosixPath(each.filename).name.startswith(".")
            ]
            if _WORKBOOK_PART in names:
                return None
            files = [archive.read(name).removeprefix(codecs.BOM_UTF8) for name in sorted(names)]
            if len(files) == 1:
                return files[0]
            headers = {file.partition(b"\n")[0] for file in files}
            if len(headers) != 1 or not all(name.lower().endswith(".csv") for name in names):
                raise InputError(
                    f"{path}: packs {len(names)} files, not one or several CSV files with one header. "
                    "Unpack it, and give those."
                )
            return b"".join(file.rstrip(b"\r\n") + b"\n" for file in files)
    except InputError:
        raise
    except Exception as error:  # zipfile has no closed set of errors for a damaged file.
        raise InputError(
            f"{path}: not a readable zip file. It may be damaged or protected by a password. "
            "Unpack it, and give the file inside."
        ) from error
