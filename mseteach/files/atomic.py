"""Writing a file whole or not at all."""

import os
from pathlib import Path
from uuid import uuid4

from mseteach.files.text import FilePath


def write_whole(file: FilePath, content: bytes | memoryview) -> Path:
    """Write beside the target, flush to disk, then rename, so a failure leaves the old file."""
    path = Path(file).expanduser()
    partial = path.parent / f".{uuid4().hex}.partial"
    try:
        with partial.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if partial.exists():
            partial.unlink()
    return path
