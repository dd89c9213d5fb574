//! Where a federation is.

use super::{LinkError, Rti};
use std::{fmt, str::FromStr};

/// `hla://HOST:PORT/FEDERATION`, or `hla:///FEDERATION` where the RTI's own settings say where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    /// The RTI's host and port; may be empty.
    pub server: String,
    /// The name of the federation execution.
    pub federation: String,
    /// The local settings designator, in place of the one that `server` would give.
    pub settings: Option<String>,
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Address, String> {
        let rest = text.split_once("://").filter(|(scheme, _)| scheme.eq_ignore_ascii_case("hla"));
        match rest.and_then(|(_, rest)| rest.split_once('/')) {
            Some((server, federation)) if !federation.is_empty() => {
                Ok(Address { server: server.into(), federation: federation.into(), settings: None })
            }
            _ => Err(format!("`{text}` is not of the form hla://HOST:PORT/FEDERATION")),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "hla://{}/{}", self.server, self.federation)
    }
}

impl Address {
    /// The standard leaves it to each RTI how a federate says where the RTI is.
    pub(super) fn designator(&self, rti: &Rti) -> Result<String, LinkError> {
        let is = |maker| rti.is(maker);
        match (&self.settings, self.server.as_str()) {
            (Some(settings), _) => Ok(settings.clone()),
            // It would start an RTI inside the bridge, where no other federate can ever come.
            (None, "") if is("openrti") => Err(LinkError::new("OpenRTI needs a host and a port")),
            (None, "") => Ok(String::new()),
            (None, server) if is("openrti") => Ok(format!("rti://{server}")),
            // The 2010 API of Pitch's Federate Protocol client takes this for its server's address.
            (None, server) if is("prti") || is("pitch") || is("federate protocol") => {
                Ok(format!("crcAddress={server}"))
            }
            (None, _) => Err(LinkError::new(format!(
                "{} takes its address from its own settings: write hla:///{}, with \
                 --rti-settings if it needs a local settings designator",
                rti.name, self.federation
            ))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rti_is_told_in_its_own_way() {
        let designator = |text: &str, name: &str| {
            text.parse::<Address>().unwrap().designator(&Rti { name: name.into() }).ok()
        };
        assert_eq!(designator("hla://a:1/F", "Federate Protocol 2.1").unwrap(), "crcAddress=a:1");
        assert_eq!(designator("hla://a:1/F", "OpenRTI").unwrap(), "rti://a:1");
        assert_eq!(designator("hla://a:1/F", "pRTI 1516").unwrap(), "crcAddress=a:1");
        assert_eq!(designator("hla:///F", "Portico").unwrap(), "");
        assert_eq!(designator("hla://a:1/F", "Portico"), None);
        assert_eq!(designator("hla:///F", "OpenRTI"), None);
        assert!("hla://a:1".parse::<Address>().is_err());
    }
}
