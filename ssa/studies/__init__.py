"""Questions that take more than one result. So far there is one, the comparison of designs."""
