"""Networks, storage and reserve requirements, as more coupling rows and more kinds of seller."""
