"""Stores: scheduled in time order where the load has one, else charged by Finger's method."""
