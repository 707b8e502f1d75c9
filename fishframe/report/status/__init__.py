"""The reports of `inspect`, `kobe` and `k2sm`."""
