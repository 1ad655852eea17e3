//! A bounded lock-free single-producer single-consumer ring of plain-data messages.
