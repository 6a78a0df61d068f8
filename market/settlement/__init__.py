"""Who is paid what: sellers' credits, buyers' charges, performance payments and the ledger."""
