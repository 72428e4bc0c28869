/**
 * For hosts of proof-carrying JARs. {@link jarproof.Checker} loads a bundle only if {@code jarproof-check} accepts it,
 * and {@link jarproof.ResourceManager} checks at run time what the proofs do not cover.
 */
package jarproof;
