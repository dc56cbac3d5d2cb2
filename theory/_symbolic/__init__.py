"""Results as sympy expressions: step-by-step derivations, densities and their inverse."""
