"""Environmental value, certificates, and tracing energy from plant to user."""
