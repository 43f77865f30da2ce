"""Figures that someone else stated, compared with ours."""
