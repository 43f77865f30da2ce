"""Transmission loss factors and economic dispatch."""
