"""The scenario: everything that defines an outbreak, validated and immutable."""
