"""The sparse sampler's checks at more length than the tests: python -m benchmarks.sparse_geweke"""

from unittest.mock import patch

import pandas as pd

from favarcast.numerics.sparse import parameters
from tests.numerics.sparse import geweke, recovery

SWEEPS, PANELS = 10_000, 10
# The broken chain drifts without bound, and overflows within a few thousand sweeps.
BROKEN_SWEEPS = 400


def main() -> None:
    reference = geweke.independent(SWEEPS)
    scores = {
        "z, as built": geweke.z_scores(reference, SWEEPS),
        "z, one shear": geweke.shear_z_scores(reference),
        "z, eight turns": geweke.turn_z_scores(reference),
    }
    with patch.object(parameters, "_log_prior", return_value=0.0):
        scores["z, expansion always accepted"] = geweke.z_scores(reference, BROKEN_SWEEPS)
    print(pd.DataFrame(scores).round(1).to_string())
    for latent in recovery.FACTORS, recovery.FACTORS + 1:
        found = pd.DataFrame([recovery.recover(seed, latent) for seed in range(PANELS)])
        print(f"\n{latent} latent factors", found.agg(["min", "median", "max"]).T.round(3), sep="\n")


if __name__ == "__main__":
    main()
