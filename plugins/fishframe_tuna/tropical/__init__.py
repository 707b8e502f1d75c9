"""A reconstruction of ICCAT's multi-stock MSE for Atlantic bigeye, eastern skipjack and yellowfin."""
