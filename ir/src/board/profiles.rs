//! The facts about each model of board.

use super::{Drive, Firmware, ImageFormat, OtherRevision, Processor, Profile, Upload, UsbId};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub enum Model {
    Uno,
    Microbit,
    Pico,
    #[default]
    Sim,
}

impl Model {
    pub const ALL: [Model; 4] = [Model::Uno, Model::Microbit, Model::Pico, Model::Sim];

    pub const fn profile(self) -> &'static Profile {
        match self {
            Model::Uno => &UNO,
            Model::Microbit => &MICROBIT,
            Model::Pico => &PICO,
            Model::Sim => &SIM,
        }
    }
}

const UNO: Profile = Profile {
    name: "uno",
    memory: 1400,
    storage: 504,
    digital_pins: &[0..=19],
    analog_pins: 0..=5,
    analog_aliases: &[14, 15, 16, 17, 18, 19],
    link_pins: &[0, 1],
    pwm_pins: Some(&[3, 5, 6, 9, 10, 11]),
    led: Some(13),
    most_dhts: Some(4),
    outbox_words: 16,
    usb_ids: &[
        UsbId { vendor: 0x2341, products: Some(&[0x0001, 0x0043, 0x0243]) },
        UsbId { vendor: 0x2a03, products: Some(&[0x0001, 0x0043, 0x0243]) },
        // The CH340 adapter, which most copies of the UNO have.
        UsbId { vendor: 0x1a86, products: Some(&[0x7523]) },
    ],
    firmware: Some(Firmware {
        processor: Processor::Avr,
        flash: 0..32_256,
        format: ImageFormat::IntelHex,
        upload: Upload::Avrdude { part: "atmega328p", baud: 115_200 },
    }),
};

const MICROBIT: Profile = Profile {
    name: "microbit",
    memory: 12_288,
    storage: 16_376,
    digital_pins: &[0..=16, 19..=20],
    analog_pins: 0..=5,
    analog_aliases: &[0, 1, 2, 3, 4, 10],
    link_pins: &[],
    pwm_pins: None,
    led: None,
    most_dhts: Some(8),
    outbox_words: 64,
    usb_ids: &[UsbId { vendor: 0x0d28, products: Some(&[0x0204]) }],
    firmware: Some(Firmware {
        processor: Processor::Arm,
        flash: 0..256 << 10,
        format: ImageFormat::IntelHex,
        upload: Upload::Drive(Drive {
            label: "MICROBIT",
            marker_file: "MICROBIT.HTM",
            marker_text: "",
            how_to_mount: "Plug the board in and open its drive",
            other_revision: Some(OtherRevision {
                board_ids: "9903".."9910",
                refusal: "this is a micro:bit v2, and the firmware is for version 1",
            }),
            erases_chip: true,
            tool: "pyocd",
            tool_arguments: &["load", "--no-wait", "--target", "nrf51"],
        }),
    }),
};

const PICO: Profile = Profile {
    name: "pico",
    memory: 61_440,
    storage: 61_432,
    digital_pins: &[0..=22, 25..=28],
    analog_pins: 0..=3,
    analog_aliases: &[26, 27, 28],
    link_pins: &[],
    pwm_pins: None,
    led: Some(25),
    most_dhts: Some(8),
    outbox_words: 64,
    usb_ids: &[UsbId { vendor: 0x2e8a, products: None }],
    firmware: Some(Firmware {
        processor: Processor::Arm,
        flash: 0x1000_0000..0x1020_0000,
        format: ImageFormat::Uf2 { family: 0xE48B_FF56 },
        upload: Upload::Drive(Drive {
            label: "RPI-RP2",
            marker_file: "INFO_UF2.TXT",
            marker_text: "RPI-RP2",
            how_to_mount: "Hold BOOTSEL while you plug the Pico in",
            other_revision: None,
            erases_chip: false,
            tool: "picotool",
            tool_arguments: &["load", "-x"],
        }),
    }),
};

const SIM: Profile = Profile {
    name: "sim",
    memory: 61_440,
    storage: 61_440,
    digital_pins: &[0..=255],
    analog_pins: 0..=255,
    analog_aliases: &[],
    link_pins: &[],
    pwm_pins: None,
    led: Some(13),
    most_dhts: None,
    outbox_words: 1024,
    usb_ids: &[],
    firmware: None,
};
