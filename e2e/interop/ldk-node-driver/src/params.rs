use std::{error::Error, fmt::Debug, str::FromStr};

use ldk_node::bitcoin::hex::FromHex;
use serde_json::Value;

pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// A JSON object whose fields are read by name, with errors that name the field.
pub struct Params(Value);

impl Params {
    pub fn read(json: &str) -> Outcome<Self> {
        Ok(Self(serde_json::from_str(json)?))
    }

    pub fn optional<T: FromStr<Err: Debug>>(&self, name: &str) -> Outcome<Option<T>> {
        match &self.0[name] {
            Value::Null => Ok(None),
            value => parse_value(name, value).map(Some),
        }
    }

    pub fn parse<T: FromStr<Err: Debug>>(&self, name: &str) -> Outcome<T> {
        Ok(self.optional(name)?.ok_or(format!("{name} is missing"))?)
    }

    /// Amounts may come as strings, which is how a JavaScript bigint is written in JSON.
    pub fn number(&self, name: &str) -> Outcome<u64> {
        self.parse(name)
    }

    pub fn flag(&self, name: &str) -> bool {
        self.0[name] == true
    }

    pub fn bytes32(&self, name: &str) -> Outcome<[u8; 32]> {
        Ok(FromHex::from_hex(&self.parse::<String>(name)?)?)
    }

    pub fn object(&self, name: &str) -> Option<Self> {
        self.0[name].is_object().then(|| Self(self.0[name].clone()))
    }
}

fn parse_value<T: FromStr<Err: Debug>>(name: &str, value: &Value) -> Outcome<T> {
    let text = value.as_str().map_or_else(|| value.to_string(), String::from);
    Ok(text.parse().map_err(|error| format!("{name} is not valid: {error:?}"))?)
}
