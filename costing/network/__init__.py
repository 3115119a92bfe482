"""Areas joined by ties: the one-node figures of the whole system, plus what congestion adds."""
