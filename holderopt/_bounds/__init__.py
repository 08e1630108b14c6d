"""The mathematics of a stated constant: what samples prove, and what they disprove."""
