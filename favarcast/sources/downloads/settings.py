"""The keys under [downloads]."""

import os

from pydantic import Field, field_serializer

from favarcast.panel.settings import Settings
from favarcast.sources.downloads.redaction import HIDDEN, URL, redacted


class DownloadSettings(Settings):
    fred_md_url: str | None = Field(
        None, description="The base address of FRED-MD and FRED-QD; or set `FAVARCAST_FRED_MD_URL`"
    )
    fred_url: str | None = Field(None, description="The base address of FRED; or set `FAVARCAST_FRED_URL`")
    ecb_url: str | None = Field(None, description="The same for `ecb:`; or set `FAVARCAST_ECB_URL`")
    eurostat_url: str | None = Field(None, description="The same for `eurostat:`")
    oecd_url: str | None = Field(None, description="The same for `oecd:`")
    bis_url: str | None = Field(None, description="The same for `bis:`")
    imf_url: str | None = Field(None, description="The same for `imf:`")
    user_agent: str | None = Field(
        None, description="The `User-Agent` to send in place of httpx's; or set `FAVARCAST_USER_AGENT`"
    )
    cache: str | None = Field(None, description="The folder of downloaded copies; or set `FAVARCAST_CACHE`")
    timeout: float = Field(
        30, gt=0, le=3600, description="Seconds of silence that end an attempt; it may take ten times that"
    )
    retries: int = Field(3, ge=0, le=10, description="Further attempts after a failure that may pass")
    longest_wait: float = Field(60, ge=0, le=3600, description="The most seconds to wait between attempts")
    max_megabytes: float = Field(100, gt=0, description="The largest answer to accept")

    def given(self, key: str) -> tuple[str, str]:
        """The key's value or else its variable's, "" if neither is set, and what a message calls it."""
        variable, value = f"FAVARCAST_{key.upper()}", getattr(self, key)
        return (value, f"downloads.{key}") if value else (os.environ.get(variable, ""), variable)

    @field_serializer("fred_md_url", "fred_url", "ecb_url", "eurostat_url", "oecd_url", "bis_url", "imf_url")
    def _redacted(self, url: str | None) -> str | None:
        """Settings are written to manifests and saved models."""
        return url and (redacted(url) if URL.match(url) else HIDDEN)
