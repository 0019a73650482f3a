// sift: a task for each tumour, as its noise model and its false discovery rate span the whole sample.

include { SIFT_CALL } from '../modules/sift_call'
include { gather ; ofKind } from './utils'

workflow SIFT {
    take:
    plan      // value: from PREPARE
    counts    // [ id, counts ]
    reference // value: [ fasta, fai, gzi, targets ]
    panel     // [ panel or [] ]
    hotspots  // value: VCF or []
    digest    // value: of the package's source

    main:
    tumours = gather(plan.flatMap { planned -> planned.sift }, counts)
        .map { meta, files -> [meta, files.take(meta.replicates), files.drop(meta.replicates)] }
        .branch { meta, _tumour, _normal ->
            waiting: meta.panel
            free: true
        }
    jobs = tumours.waiting.combine(panel).mix(tumours.free.map { meta, tumour, normal -> [meta, tumour, normal, []] })
    SIFT_CALL(jobs, reference, hotspots, plan.map { planned -> planned.flags.sift }, digest)

    emit:
    vcf     = SIFT_CALL.out.vcf                                                                // [ meta, vcf, index ]
    results = ofKind('sift', SIFT_CALL.out.vcf).mix(ofKind('sift_sites', SIFT_CALL.out.sites)) // [ meta, kind, file ]
    logs    = SIFT_CALL.out.log                                                                // [ meta, log ]
}
