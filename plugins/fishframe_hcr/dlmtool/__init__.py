"""The generic index and length rules of Geromont and Butterworth (2015), as DLMtool 6.0.7 has them."""
