"""SPiCT in the closed loop, where every replicate is fitted in every cycle."""
