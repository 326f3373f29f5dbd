"""The warm-up rules and estimators of the literature, which `--warmup` and `--estimator` choose by name."""
