//! OUCH, RASH and FIX order entry, ITCH market data and a journal for the midpeg matching engine.
