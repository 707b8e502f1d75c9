"""How far a fitted VPA can be trusted: its standard errors, and the warnings that go with it."""
