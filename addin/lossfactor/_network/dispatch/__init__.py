"""Economic dispatch on the AC network, with any marginal method's factors."""
