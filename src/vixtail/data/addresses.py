"""Web addresses, which may hold a password or a token that must never be shown or stored."""

import re

#: The only part of a query that is known to hold no secret.
FRED_QUERY = "id=VIXCLS"
_PARTS = re.compile(r"(?P<scheme>[A-Za-z][\w+.-]*://)?(?P<authority>[^/?#]*)(?P<rest>.*)", re.S)


def file_at(base: str, name: str, query: str = "") -> str:
    """The address of a file under `base`, which keeps any query that `base` has."""
    folder, _, own_query = base.strip().partition("#")[0].partition("?")
    queries = "&".join(filter(None, (query, own_query)))
    return f"{folder.rstrip('/')}/{name}{'?' if queries else ''}{queries}"


def without_secrets(url: str) -> str:
    """The address without its user name, password, query and fragment."""
    parts = _PARTS.fullmatch(url)
    host = parts["authority"].rpartition("@")[2] if parts else ""
    # A password with an unescaped / ? or # cannot be told from the rest of the address.
    if not parts or "@" in parts["rest"] or not re.fullmatch(r"(\[.*\]|[^:]*)(:\d*)?", host):
        return "a mirror"
    path = re.split("[?#;]", parts["rest"])[0]
    query = f"?{FRED_QUERY}" if FRED_QUERY in re.split("[?&#]", parts["rest"]) else ""
    return f"{parts['scheme'] or ''}{host}{path}{query}"
