//! Who is calling, and whether they may.
//!
//! Every credential stands for a token: a Bearer header or a Basic password is one, and a cookie
//! names one of the `sessions` that a token opened. `caller` finds that token, and `authorize`
//! compares its role with the route's. A browser sends cookies and Basic passwords by itself, so
//! `csrf` also checks that a request which changes something came from one of our own forms.

pub mod authorize;
pub mod caller;
pub mod csrf;
pub mod sessions;
