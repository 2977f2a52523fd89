"""The keys under [downloads]."""

from pydantic import Field, field_serializer

from favarcast.panel.settings import Settings
from favarcast.sources.downloads.redaction import HIDDEN, URL, redacted


class DownloadSettings(Settings):
    fred_md_url: str | None = Field(
        None, description="The base address of FRED-MD and FRED-QD; or set `FAVARCAST_FRED_MD_URL`"
    )
    fred_url: str | None = Field(None, description="The base address of FRED; or set `FAVARCAST_FRED_URL`")
    cache: str | None = Field(None, description="The folder of downloaded copies; or set `FAVARCAST_CACHE`")
    timeout: float = Field(
        30,
        gt=0,
        le=3600,
        description="Seconds of silence that end an attempt; in all it may take ten times that",
    )
    retries: int = Field(3, ge=0, le=10, description="Further attempts after a failure that may pass")
    longest_wait: float = Field(60, ge=0, le=3600, description="The most seconds to wait between attempts")
    max_megabytes: float = Field(100, gt=0, description="The largest answer to accept")

    @field_serializer("fred_md_url", "fred_url")
    def _redacted(self, url: str | None) -> str | None:
        """Settings are written to manifests and saved models."""
        return url and (redacted(url) if URL.match(url) else HIDDEN)
