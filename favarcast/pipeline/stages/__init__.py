"""Each stage turns a Study into named tables."""

import pandas as pd

Tables = dict[str, pd.DataFrame]
