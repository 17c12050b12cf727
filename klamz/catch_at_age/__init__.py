"""Statistical catch at age. Arrays are (batch, years, ages); the last age is a plus group."""
