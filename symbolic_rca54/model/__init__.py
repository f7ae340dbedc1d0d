"""The model as defined: rule, driving, observable and the 2^N matrix."""
