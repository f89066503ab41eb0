//! Rewriting trees and graphs by rules.
