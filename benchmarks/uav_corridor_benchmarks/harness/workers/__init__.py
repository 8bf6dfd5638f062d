"""The processes that do a campaign's runs, on this machine or on a cluster."""
