"""Second factor, API tokens, rate limits and the audit chain."""
