"""Costing a system whose operation is constrained: the programme, plus what outages add."""
