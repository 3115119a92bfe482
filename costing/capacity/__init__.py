"""Distributions of available capacity, built by direct convolution and never by its inverse."""
