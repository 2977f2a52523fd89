"""Whether the coefficients of a VAR or FAVAR drift together (Stevanović 2011, chapter 5)."""
