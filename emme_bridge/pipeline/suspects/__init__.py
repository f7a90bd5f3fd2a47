"""The search for coding faults in the network: mendings that would make the counts clearly more likely."""
