"""Fetch a file by its address, and keep it only if its checksum is right."""

import base64
import http.client
import re
import urllib.error
import urllib.request
from email.message import Message
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit, urlunsplit
from urllib.request import Request

from lifegap._errors import InputError
from lifegap._files import atomic_path, sha256
from lifegap._readers import limits
from lifegap._readers.cells.decode import WEB_PAGE, read_bytes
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
            status, headers = _transfer(url, partial)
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
        if sha256(partial) != checksum and "gzip" in headers.get("Content-Encoding", ""):
            partial.write_bytes(read_bytes(partial, limits.FILE_BYTES))
        if (found := sha256(partial)) == checksum:
            return
        if arrived := _other_than_data(status, partial):
            raise InputError(f"{shown}: the server sent {arrived}. {by_hand}")
        raise InputError(
            f"{shown}: the download has the checksum {found}, but `sha256` is {checksum}. It was "
            "discarded. If the publisher has changed the file, check it and update `sha256`."
        )


def _other_than_data(status: int, path: Path) -> str | None:
    """What arrived and what to do, if it cannot be a new edition of the file."""
    with path.open("rb") as file:
        start = file.read(2000).decode("utf-8-sig", "replace").lstrip()
    if status != HTTPStatus.OK or not start:
        reply = f"{'a' if start else 'an empty'} reply with the status {status}"
        return f"{reply} in place of the file, which it may still be preparing. Run again"
    if re.match(WEB_PAGE, start):
        return "a web page in place of the file; perhaps it asks for a login. Check `url`"
    return None


class _SameSiteLogin(urllib.request.HTTPRedirectHandler):
    """Passes the login on to the same server, or to its https address, and to no other."""

    def redirect_request(self, req: Request, *reply: Any, **more: Any) -> Request | None:
        new = super().redirect_request(req, *reply, **more)
        if new and (login := req.get_header("Authorization")):
            before, after = urlsplit(req.full_url), urlsplit(new.full_url)
            if after.netloc == before.netloc and after.scheme in (before.scheme, "https"):
                new.add_unredirected_header("Authorization", login)
        return new


def _request(url: str) -> Request:
    """A request for an address as a person types it: with any letters, blanks or a password."""
    parts = urlsplit(url.strip())
    host = parts.netloc.rpartition("@")[2].encode("idna").decode()
    path, query = (quote(part, safe="%/:?=&+,;@!$'()*[]") for part in (parts.path, parts.query))
    request = Request(
        urlunsplit((parts.scheme, host, path, query, "")), headers={"User-Agent": "lifegap"}
    )
    if parts.username is not None:
        login = unquote(f"{parts.username}:{parts.password or ''}").encode()
        # Not to be passed on if the server redirects to another.
        request.add_unredirected_header(
            "Authorization", f"Basic {base64.b64encode(login).decode()}"
        )
    return request


def _transfer(url: str, path: Path) -> tuple[int, Message]:
    """Save the reply, and give its status and headers."""
    opener = urllib.request.build_opener(_SameSiteLogin)
    with (
        opener.open(_request(url), timeout=_TIMEOUT_SECONDS) as reply,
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
    return reply.status, reply.headers
