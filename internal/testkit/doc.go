// Package testkit is what tests share. Nothing else imports it.
//
//   - reference has plain implementations and made-up data, which share no code with the product.
//   - seeded fixes the seed of the property tests.
//   - kerneltest runs a test on each kernel tier.
//   - varianttest compares the genotype readers with what plink2 gives.
package testkit
