"""Fetch a file by its address, and keep it only if its checksum is right."""

import http.client
import urllib.error
import urllib.request
from pathlib import Path

from lifegap._errors import InputError
from lifegap._files import atomic_path, sha256
from lifegap._readers import limits

_TIMEOUT_SECONDS = 60
_CHUNK_BYTES = 1 << 20


def download(url: str, checksum: str, path: Path) -> None:
    """Fetch `url` to `path`, unless the file is there already with the right checksum."""
    if path.is_file() and sha256(path) == checksum:
        return
    by_hand = f"Or fetch the file yourself, and save it as {path}."
    with atomic_path(path) as partial:
        try:
            _transfer(url, partial)
        except urllib.error.HTTPError as error:
            raise InputError(
                f"{url}: the server answered {error.code} ({error.reason}). Check `url`. {by_hand}"
            ) from None
        except (OSError, http.client.HTTPException, ValueError) as error:
            cause = getattr(error, "reason", error)
            raise InputError(
                f"{url}: the download failed ({cause}). Run again. {by_hand}"
            ) from None
        if (found := sha256(partial)) != checksum:
            raise InputError(
                f"{url}: the download has the checksum {found}, but `sha256` is {checksum}. It was "
                "discarded. If the publisher has changed the file, check it and update `sha256`."
            )


def _transfer(url: str, path: Path) -> None:
    request = urllib.request.Request(url, headers={"User-Agent": "lifegap"})
    with (
        urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS) as reply,
        path.open("wb") as file,
    ):
        announced = int(reply.headers.get("Content-Length", 0))
        while max(announced, file.tell()) <= limits.FILE_BYTES:
            if not file.write(reply.read(_CHUNK_BYTES)):
                break
        else:
            raise ValueError(f"the file is over the limit of {limits.FILE_BYTES / 1e6:g} MB")
        if file.tell() < announced:
            raise ValueError(f"it was cut off after {file.tell():,} of {announced:,} bytes")
