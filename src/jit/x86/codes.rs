//! The instructions for each vector width and carrier.

use iced_x86::{Code, Register};

use crate::jit::{Backend, Carrier, Plan};

pub struct Codes {
    pub first_register: Register,
    pub load: Code,
    pub store: Code,
    pub broadcast: Code,
    pub add: Code,
    pub sub: Code,
    pub mul: Code,
    pub div: Code,
    pub sqrt: Code,
    pub xor: Code,
    pub and_not: Code,
    /// first = second × first + third.
    pub fma_into_factor: Code,
    /// first = second × third + first.
    pub fma_into_addend: Code,
    pub compare: Code,
    pub blend: Code,
}

/// Those that only the AVX2 back end uses.
pub struct Extras {
    pub and: Code,
    pub or: Code,
    pub min: Code,
    pub max: Code,
    /// Rounds to a whole number.
    pub whole: Code,
}

pub fn codes(plan: Plan) -> &'static Codes {
    match (plan.backend, plan.carrier) {
        (Backend::Avx512, Carrier::F64) => &AVX512_F64,
        (Backend::Avx512, Carrier::F32) => &AVX512_F32,
        (_, Carrier::F64) => &AVX2_F64,
        (_, Carrier::F32) => &AVX2_F32,
    }
}

pub fn extras(carrier: Carrier) -> &'static Extras {
    match carrier {
        Carrier::F64 => &EXTRAS_F64,
        Carrier::F32 => &EXTRAS_F32,
    }
}

const EXTRAS_F64: Extras = Extras {
    and: Code::VEX_Vandpd_ymm_ymm_ymmm256,
    or: Code::VEX_Vorpd_ymm_ymm_ymmm256,
    min: Code::VEX_Vminpd_ymm_ymm_ymmm256,
    max: Code::VEX_Vmaxpd_ymm_ymm_ymmm256,
    whole: Code::VEX_Vroundpd_ymm_ymmm256_imm8,
};

const EXTRAS_F32: Extras = Extras {
    and: Code::VEX_Vandps_ymm_ymm_ymmm256,
    or: Code::VEX_Vorps_ymm_ymm_ymmm256,
    min: Code::VEX_Vminps_ymm_ymm_ymmm256,
    max: Code::VEX_Vmaxps_ymm_ymm_ymmm256,
    whole: Code::VEX_Vroundps_ymm_ymmm256_imm8,
};

const AVX2_F64: Codes = Codes {
    first_register: Register::YMM0,
    load: Code::VEX_Vmovapd_ymm_ymmm256,
    store: Code::VEX_Vmovapd_ymmm256_ymm,
    broadcast: Code::VEX_Vbroadcastsd_ymm_m64,
    add: Code::VEX_Vaddpd_ymm_ymm_ymmm256,
    sub: Code::VEX_Vsubpd_ymm_ymm_ymmm256,
    mul: Code::VEX_Vmulpd_ymm_ymm_ymmm256,
    div: Code::VEX_Vdivpd_ymm_ymm_ymmm256,
    sqrt: Code::VEX_Vsqrtpd_ymm_ymmm256,
    xor: Code::VEX_Vxorpd_ymm_ymm_ymmm256,
    and_not: Code::VEX_Vandnpd_ymm_ymm_ymmm256,
    fma_into_factor: Code::VEX_Vfmadd213pd_ymm_ymm_ymmm256,
    fma_into_addend: Code::VEX_Vfmadd231pd_ymm_ymm_ymmm256,
    compare: Code::VEX_Vcmppd_ymm_ymm_ymmm256_imm8,
    blend: Code::VEX_Vblendvpd_ymm_ymm_ymmm256_ymm,
};

const AVX512_F64: Codes = Codes {
    first_register: Register::ZMM0,
    load: Code::EVEX_Vmovapd_zmm_k1z_zmmm512,
    store: Code::EVEX_Vmovapd_zmmm512_k1z_zmm,
    broadcast: Code::EVEX_Vbroadcastsd_zmm_k1z_xmmm64,
    add: Code::EVEX_Vaddpd_zmm_k1z_zmm_zmmm512b64_er,
    sub: Code::EVEX_Vsubpd_zmm_k1z_zmm_zmmm512b64_er,
    mul: Code::EVEX_Vmulpd_zmm_k1z_zmm_zmmm512b64_er,
    div: Code::EVEX_Vdivpd_zmm_k1z_zmm_zmmm512b64_er,
    sqrt: Code::EVEX_Vsqrtpd_zmm_k1z_zmmm512b64_er,
    xor: Code::EVEX_Vxorpd_zmm_k1z_zmm_zmmm512b64,
    and_not: Code::EVEX_Vandnpd_zmm_k1z_zmm_zmmm512b64,
    fma_into_factor: Code::EVEX_Vfmadd213pd_zmm_k1z_zmm_zmmm512b64_er,
    fma_into_addend: Code::EVEX_Vfmadd231pd_zmm_k1z_zmm_zmmm512b64_er,
    compare: Code::EVEX_Vcmppd_kr_k1_zmm_zmmm512b64_imm8_sae,
    blend: Code::EVEX_Vblendmpd_zmm_k1z_zmm_zmmm512b64,
};

const AVX2_F32: Codes = Codes {
    first_register: Register::YMM0,
    load: Code::VEX_Vmovaps_ymm_ymmm256,
    store: Code::VEX_Vmovaps_ymmm256_ymm,
    broadcast: Code::VEX_Vbroadcastss_ymm_m32,
    add: Code::VEX_Vaddps_ymm_ymm_ymmm256,
    sub: Code::VEX_Vsubps_ymm_ymm_ymmm256,
    mul: Code::VEX_Vmulps_ymm_ymm_ymmm256,
    div: Code::VEX_Vdivps_ymm_ymm_ymmm256,
    sqrt: Code::VEX_Vsqrtps_ymm_ymmm256,
    xor: Code::VEX_Vxorps_ymm_ymm_ymmm256,
    and_not: Code::VEX_Vandnps_ymm_ymm_ymmm256,
    fma_into_factor: Code::VEX_Vfmadd213ps_ymm_ymm_ymmm256,
    fma_into_addend: Code::VEX_Vfmadd231ps_ymm_ymm_ymmm256,
    compare: Code::VEX_Vcmpps_ymm_ymm_ymmm256_imm8,
    blend: Code::VEX_Vblendvps_ymm_ymm_ymmm256_ymm,
};

const AVX512_F32: Codes = Codes {
    first_register: Register::ZMM0,
    load: Code::EVEX_Vmovaps_zmm_k1z_zmmm512,
    store: Code::EVEX_Vmovaps_zmmm512_k1z_zmm,
    broadcast: Code::EVEX_Vbroadcastss_zmm_k1z_xmmm32,
    add: Code::EVEX_Vaddps_zmm_k1z_zmm_zmmm512b32_er,
    sub: Code::EVEX_Vsubps_zmm_k1z_zmm_zmmm512b32_er,
    mul: Code::EVEX_Vmulps_zmm_k1z_zmm_zmmm512b32_er,
    div: Code::EVEX_Vdivps_zmm_k1z_zmm_zmmm512b32_er,
    sqrt: Code::EVEX_Vsqrtps_zmm_k1z_zmmm512b32_er,
    xor: Code::EVEX_Vxorps_zmm_k1z_zmm_zmmm512b32,
    and_not: Code::EVEX_Vandnps_zmm_k1z_zmm_zmmm512b32,
    fma_into_factor: Code::EVEX_Vfmadd213ps_zmm_k1z_zmm_zmmm512b32_er,
    fma_into_addend: Code::EVEX_Vfmadd231ps_zmm_k1z_zmm_zmmm512b32_er,
    compare: Code::EVEX_Vcmpps_kr_k1_zmm_zmmm512b32_imm8_sae,
    blend: Code::EVEX_Vblendmps_zmm_k1z_zmm_zmmm512b32,
};
