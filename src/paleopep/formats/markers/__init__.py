"""Marker tables, panels and the sequences behind them. Start at panels."""
