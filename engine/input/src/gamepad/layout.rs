//! What a pad's events stand for, where gilrs does not tell.
//!
//! An SDL mapping can give a control half of an axis (`dpup:-a1`) or turn one round (`lefty:a1~`).
//! gilrs drops the sign, and of the controls that share an axis it keeps the last. So the whole
//! axis arrives under that one's name.

use gilrs::{Axis, Button, Gamepad};

/// gilrs keeps its list to itself, so the signs that cannot be guessed are repeated here.
const KNOWN_SIGNS: &str = include_str!("signs.txt");

/// How nearly every d-pad with signs has them.
const DPAD_ON_AXES: &str = "dpdown:+ay,dpleft:-ax,dpright:+ax,dpup:-ay";

const PLATFORM: &str = if cfg!(windows) {
    "Windows"
} else if cfg!(target_os = "macos") {
    "Mac OS X"
} else {
    "Linux"
};

const SDL_STICKS: [(&str, Axis); 4] = [
    ("leftx", Axis::LeftStickX),
    ("lefty", Axis::LeftStickY),
    ("rightx", Axis::RightStickX),
    ("righty", Axis::RightStickY),
];
const SDL_BUTTONS: [(&str, Button); 12] = [
    ("dpup", Button::DPadUp),
    ("dpdown", Button::DPadDown),
    ("dpleft", Button::DPadLeft),
    ("dpright", Button::DPadRight),
    ("lefttrigger", Button::LeftTrigger2),
    ("righttrigger", Button::RightTrigger2),
    ("leftshoulder", Button::LeftTrigger),
    ("rightshoulder", Button::RightTrigger),
    ("a", Button::South),
    ("b", Button::East),
    ("x", Button::West),
    ("y", Button::North),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Sign {
    /// `+a1`: the upper half of the axis.
    Positive,
    /// `-a1`: the lower half.
    Negative,
    /// `a1~`: all of it, backwards.
    Inverted,
}

/// A button that a mapping puts on an axis, which has its SDL name, such as `a1`.
#[derive(Clone, Debug, PartialEq)]
struct SignedButton {
    button: Button,
    axis: String,
    sign: Sign,
}

/// The corrections to one model of pad.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Layout {
    /// A plain joystick has its right stick on the Z axes, where other pads have their triggers.
    pub(super) has_stick_on_z: bool,
    inverted_sticks: Vec<Axis>,
    signed_buttons: Vec<SignedButton>,
}

impl Layout {
    pub(super) fn of(pad: &Gamepad) -> Self {
        let guid: String = pad
            .uuid()
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect();
        let own = std::env::var("SDL_GAMECONTROLLERCONFIG").unwrap_or_default();
        let has_right_stick = pad
            .axis_code(Axis::RightStickX)
            .or(pad.axis_code(Axis::RightStickY))
            .is_some();
        Self::new(
            &guid,
            &own,
            |button| pad.button_code(button).is_some(),
            has_right_stick,
        )
    }

    /// `own_mappings` are the user's, and `has` says whether gilrs has a place for a button.
    pub(super) fn new(
        guid: &str,
        own_mappings: &str,
        has: impl Fn(Button) -> bool,
        has_right_stick: bool,
    ) -> Self {
        let mut layout = Self {
            has_stick_on_z: !has_right_stick,
            ..Self::default()
        };
        // Up and right come last of each pair in the list, so they have taken the places of down
        // and left.
        let has_half_a_dpad = has(Button::DPadUp)
            && has(Button::DPadRight)
            && !has(Button::DPadDown)
            && !has(Button::DPadLeft);
        let guess = if has_half_a_dpad { DPAD_ON_AXES } else { "" };
        layout.add(
            mapping_of(guid, own_mappings)
                .or(mapping_of(guid, KNOWN_SIGNS))
                .unwrap_or(guess),
        );
        layout
    }

    /// Takes the entries of an SDL mapping that have a sign. gilrs gets the others right.
    fn add(&mut self, mapping: &str) {
        for (control, source) in mapping.split(',').filter_map(|item| item.split_once(':')) {
            let sign = match (source.chars().next(), source.ends_with('~')) {
                (Some('+'), false) => Sign::Positive,
                (Some('-'), false) => Sign::Negative,
                (Some('a'), true) => Sign::Inverted,
                _ => continue,
            };
            if let Some(&(_, button)) = SDL_BUTTONS.iter().find(|(name, _)| *name == control) {
                let axis = source.trim_matches(['+', '-', '~']).into();
                self.signed_buttons
                    .push(SignedButton { button, axis, sign });
            }
            let stick = SDL_STICKS
                .iter()
                .find(|(name, _)| *name == control && sign == Sign::Inverted);
            self.inverted_sticks.extend(stick.map(|(_, axis)| axis));
        }
    }

    pub(super) fn stick_value(&self, axis: Axis, value: f64) -> f64 {
        if self.inverted_sticks.contains(&axis) {
            -value
        } else {
            value
        }
    }

    /// If `button` stands for an axis: how far each button on that axis is pressed. `value` is from
    /// 0 to 1.
    pub(super) fn buttons_on_axis(
        &self,
        button: Button,
        value: f64,
    ) -> Option<impl Iterator<Item = (Button, f64)>> {
        let axis = &self
            .signed_buttons
            .iter()
            .find(|signed| signed.button == button)?
            .axis;
        let on_axis = self
            .signed_buttons
            .iter()
            .filter(move |signed| signed.axis == *axis);
        Some(on_axis.map(move |signed| {
            // The axis is centred at 0.5, and each half is stretched to run from 0 to 1.
            let pull = match signed.sign {
                Sign::Positive => 2.0 * value - 1.0,
                Sign::Negative => 1.0 - 2.0 * value,
                Sign::Inverted => 1.0 - value,
            };
            (signed.button, pull.max(0.0))
        }))
    }
}

/// The line for a pad on this platform, in a list of SDL mappings. Of two, the later counts.
fn mapping_of<'a>(guid: &str, mappings: &'a str) -> Option<&'a str> {
    mappings.lines().rfind(|line| {
        let platform = line
            .split(',')
            .find_map(|item| item.strip_prefix("platform:"));
        line.split(',')
            .next()
            .is_some_and(|first| first.eq_ignore_ascii_case(guid))
            && platform.is_none_or(|platform| platform == PLATFORM)
    })
}
