"""Addresses without their keys and passwords, fit for messages and files."""

import re
from urllib.parse import urlsplit

HIDDEN = "***"
URL = re.compile(r"[a-z][a-z0-9+.-]{1,40}://\S*", re.IGNORECASE)


def redacted(url: str) -> str:
    """Hide the user, the password and every value of the query: any of them may be a key."""
    try:
        parts = urlsplit(url)
        _ = parts.port
    except ValueError:  # As when a password has a slash in it. Then no part is known to be harmless.
        return f"{url.partition(':')[0]}://{HIDDEN}"
    _, at, host = parts.netloc.rpartition("@")
    path, semicolon, _ = parts.path.partition(";")
    query = "&".join(map(_without_value, filter(None, parts.query.split("&"))))
    return (
        f"{parts.scheme}://{at and HIDDEN + at}{host}{path}"
        f"{semicolon and semicolon + HIDDEN}{query and '?' + query}"
    )


def without_secrets(text: str) -> str:
    """The text with every address in it redacted."""
    return URL.sub(lambda match: redacted(match[0]), text)


def _without_value(parameter: str) -> str:
    name, _, value = parameter.partition("=")
    # A bare token has no name, though it may end in the padding of Base64.
    return f"{name}={HIDDEN}" if value.strip("=") else HIDDEN
