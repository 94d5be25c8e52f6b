//! Choosing a proxy from the environment, by curl's rules.

use std::net::IpAddr;

use ureq::{Proxy, ProxyProtocol};

use super::address::Address;

/// The proxy for `address`, if any. `variable` reads the environment.
pub fn choose(
    address: &Address,
    variable: impl Fn(&str) -> Option<String>,
) -> Result<Option<Proxy>, String> {
    let first_set = |names: &[&'static str]| {
        let set = |name: &&'static str| Some((*name, variable(name).filter(|it| !it.is_empty())?));
        names.iter().find_map(set)
    };
    let exempt = first_set(&["no_proxy", "NO_PROXY"]);
    if exempt.is_some_and(|(_, list)| is_exempt(address.host(), &list)) {
        return Ok(None);
    }
    // Not HTTP_PROXY, which a CGI server sets from a request's header.
    let names: &[_] = match address.is_https() {
        true => &["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"],
        false => &["http_proxy", "all_proxy", "ALL_PROXY"],
    };
    let Some((name, value)) = first_set(names) else {
        return Ok(None);
    };
    Proxy::new(&value)
        .ok()
        .filter(|it| matches!(it.protocol(), ProxyProtocol::Http | ProxyProtocol::Https))
        .map(Some)
        .ok_or_else(|| format!("{name} is not an HTTP proxy's address, such as http://proxy:3128"))
}

/// A name covers those below it, and an address may be a network such as `10.0.0.0/8`.
fn is_exempt(host: &str, list: &str) -> bool {
    let host = host.trim_matches(['[', ']', '.']).to_ascii_lowercase();
    let covers = |item: &str| match host.parse() {
        Ok(address) => is_in_network(address, item).unwrap_or(false),
        Err(_) => {
            let name = item.trim_matches(['*', '.']).to_ascii_lowercase();
            host == name || host.ends_with(&format!(".{name}"))
        }
    };
    list.split([',', ' '])
        .any(|item| item == "*" || covers(item))
}

fn is_in_network(address: IpAddr, network: &str) -> Option<bool> {
    let (first, length) = network.split_once('/').unwrap_or((network, "128"));
    let shared_bits = match (address, first.trim_matches(['[', ']']).parse().ok()?) {
        (address, first) if address == first => return Some(true),
        (IpAddr::V4(a), IpAddr::V4(b)) => (a.to_bits() ^ b.to_bits()).leading_zeros(),
        (IpAddr::V6(a), IpAddr::V6(b)) => (a.to_bits() ^ b.to_bits()).leading_zeros(),
        _ => return None,
    };
    Some(shared_bits >= length.parse().ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(url: &str, variables: &str) -> Result<Option<String>, String> {
        let variable = |name: &str| {
            let value = |pair: &str| Some(pair.strip_prefix(&format!("{name}="))?.to_owned());
            variables.split(';').find_map(value)
        };
        Ok(choose(&url.parse().unwrap(), variable)?.map(|it| it.host().to_owned()))
    }

    #[test]
    fn each_scheme_has_its_own_variable() {
        for (url, variables, proxy) in [
            ("https://a.example", "http_proxy=p", None),
            ("http://a.example", "https_proxy=p;HTTP_PROXY=p", None),
            ("http://a.example", "ALL_PROXY=p;http_proxy=q", Some("q")),
            (
                "https://a.example",
                "HTTPS_PROXY=p;https_proxy=q",
                Some("q"),
            ),
            ("https://a.example", "https_proxy=;ALL_PROXY=p", Some("p")),
        ] {
            let chosen = chosen(url, variables).unwrap();
            assert_eq!(chosen.as_deref(), proxy, "{variables}");
        }
        let error = chosen("http://a.example", "all_proxy=socks5://me:secret@p").unwrap_err();
        assert!(error.starts_with("all_proxy") && !error.contains("secret"));
    }

    #[test]
    fn no_proxy_takes_domains_and_networks() {
        for (host, list, is_direct) in [
            ("plnr.a.example", "b.example, A.example", true),
            ("a.example", ".a.example", true),
            ("aa.example", "a.example,", false),
            ("a.example", "*", true),
            ("192.0.2.7", "192.0.2.0/24", true),
            ("192.0.2.7", "192.0.2.8,2.7,192.0.2.128/25", false),
            ("[::1]", "::1", true),
        ] {
            let variables = format!("http_proxy=p;no_proxy={list}");
            let proxy = chosen(&format!("http://{host}"), &variables).unwrap();
            assert_eq!(proxy.is_none(), is_direct, "{host} in {list}");
        }
    }
}
