"""Declaring a solver, running it safely, and writing down what it did."""
