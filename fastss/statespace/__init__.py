"""The general linear Gaussian model."""
