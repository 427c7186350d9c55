"""The paper's simulation, its exact counterpart, and the fit of the optimal constant."""
