"""An HTTP client for one address, as the environment's proxies and certificates say.

httpx would prepare every variable at once, and fail on one that the address has no use for.
"""

import os
import ssl
from contextlib import suppress
from ipaddress import ip_address, ip_network
from urllib.request import getproxies

import httpx

from favarcast.errors import InputError
from favarcast.sources.downloads.settings import DownloadSettings


def client_for(url: httpx.URL, settings: DownloadSettings) -> httpx.Client:
    agent, where = settings.given("user_agent")
    if not (agent.isascii() and agent.isprintable()):
        raise InputError(f"{where} is not one line of ASCII text. Write it like my-forecasts/1.0.")
    headers = {"Accept-Encoding": "identity"} | ({"User-Agent": agent.strip()} if agent else {})
    trusted = _certificates() if url.scheme == "https" else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    variable, proxy = proxy_for(url)
    try:
        return httpx.Client(
            timeout=settings.timeout, headers=headers, proxy=proxy, verify=trusted, trust_env=False
        )
    except ImportError:
        fault = "names a SOCKS proxy, which needs one more package. Run `pip install socksio`"
    except (ValueError, httpx.InvalidURL):
        fault = "is no address of a proxy. Write it like http://host:3128 or socks5://host:1080"
    raise InputError(f"{variable} {fault}, or unset it.")


def proxy_for(url: httpx.URL) -> tuple[str, str | None]:
    """The variable that names the proxy, and its address."""
    proxies = getproxies()
    scheme = next((one for one in (url.scheme, "all") if proxies.get(one)), None)
    if not scheme or any(_covers(entry.strip().lower(), url) for entry in proxies.get("no", "").split(",")):
        return "", None
    variable, proxy = f"{scheme}_proxy", proxies[scheme]
    return variable if os.environ.get(variable) else variable.upper(), "http://" * (
        "://" not in proxy
    ) + proxy


def _covers(entry: str, url: httpx.URL) -> bool:
    """Whether an entry of NO_PROXY is the host, its domain or its network."""
    name = entry.rpartition("://")[2].removesuffix(f":{url.port}").replace("[", "").replace("]", "")
    with suppress(ValueError):
        return ip_address(url.host) in ip_network(name, strict=False)
    return entry == "*" or f".{url.host}".endswith(f".{name.lstrip('*.')}")


def _certificates() -> ssl.SSLContext:
    try:
        return httpx.create_ssl_context()
    except OSError as error:
        given = [name for name in ("SSL_CERT_FILE", "SSL_CERT_DIR", "SSLKEYLOGFILE") if os.environ.get(name)]
        raise InputError(
            f"{' or '.join(given) or 'certifi'} names no file of certificates that can be read "
            f"({error.strerror}). Correct it, or unset it."
        ) from None
