"""Bernstein phase-type laws: approximations of a shape, and bounds on it.

After Horváth, Horváth, Paolieri, Telek and Vicario, "Approximation of Cumulative Distribution
Functions by Bernstein Phase-Type Distributions". The time scale and the optimised start
probabilities are additions.
"""
