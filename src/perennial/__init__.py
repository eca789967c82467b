"""Infinite-horizon SDDP for New Zealand's hydro-thermal system."""
