"""Plans, proofs and bounds of seeded random small studies, against enumeration."""
