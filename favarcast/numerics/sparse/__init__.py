"""Beyeler and Kaufmann's sparse Bayesian FAVAR, for standardised series X and factors F = [latent, observed].

    X[t] = Λ F[t] + ξ[t],   Ψ(L) ξ[t] ~ N(0, Ω),   Φ(L) F[t] ~ N(0, Σ)

Ψ and Ω are diagonal. Σ is block-diagonal, with a correlation matrix for the latent factors. The first q rows
of ξ are N(0, 1), and the first p rows of F are N(0, first_variance).
"""
