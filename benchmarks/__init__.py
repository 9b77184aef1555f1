"""The product beside its peers, on generated workloads. `docs/performance.md` gives the method."""
