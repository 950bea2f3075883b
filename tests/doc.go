// Package tests drives the rtrun command as a user would, one file for each feature.
package tests
