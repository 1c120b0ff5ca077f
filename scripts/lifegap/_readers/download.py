"""Fetch a file by its address, and keep it only if its checksum is right."""

import base64
import http.client
import urllib.error
import urllib.request
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit, urlunsplit

from lifegap._errors import InputError
from lifegap._files import atomic_path, sha256
from lifegap._readers import limits
from lifegap._readers.request import public_address

_TIMEOUT_SECONDS = 60
_CHUNK_BYTES = 1 << 20


def download(url: str, checksum: str, path: Path) -> None:
    """Fetch `url` to `path`, unless the file is there already with the right checksum."""
    if path.is_file() and sha256(path) == checksum:
        return
    shown = public_address(url)
    by_hand = f"Or fetch the file yourself, and save it as {path}."
    with atomic_path(path) as partial:
        try:
            _transfer(url, partial)
        except urllib.error.HTTPError as error:
            raise InputError(
                f"{shown}: the server answered {error.code} ({error.reason}). Check `url`. "
                f"{by_hand}"
            ) from None
        except (OSError, http.client.HTTPException, ValueError) as error:
            # The library quotes an address that it cannot use, secrets and all.
            is_address = isinstance(error, http.client.InvalidURL)
            cause = "the address is not valid" if is_address else getattr(error, "reason", error)
            raise InputError(
                f"{shown}: the download failed ({cause}). Run again. {by_hand}"
            ) from None
        if (found := sha256(partial)) != checksum:
            raise InputError(
                f"{shown}: the download has the checksum {found}, but `sha256` is {checksum}. It "
                "was discarded. If the publisher has changed the file, check it and update "
                "`sha256`."
            )


def _request(url: str) -> urllib.request.Request:
    """A request for an address as a person types it: with any letters, blanks or a password."""
    parts = urlsplit(url.strip())
    host = parts.netloc.rpartition("@")[2].encode("idna").decode()
    path, query = (quote(part, safe="%/:?=&+,;@!$'()*[]") for part in (parts.path, parts.query))
    request = urllib.request.Request(
        urlunsplit((parts.scheme, host, path, query, "")), headers={"User-Agent": "lifegap"}
    )
    if parts.username is not None:
        login = unquote(f"{parts.username}:{parts.password or ''}").encode()
        # Not to be passed on if the server redirects to another.
        request.add_unredirected_header(
            "Authorization", f"Basic {base64.b64encode(login).decode()}"
        )
    return request


def _transfer(url: str, path: Path) -> None:
    request = _request(url)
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
