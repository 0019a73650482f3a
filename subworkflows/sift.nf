// sift: a task for each tumour, as its noise model and its false discovery rate span the whole sample.

include { SIFT_CALL } from '../modules/sift_call'
include { indexOf ; readsOf } from './files'
include { digestOf ; gather ; inputFile ; ofKind ; settingOf } from './utils'

workflow SIFT {
    take:
    plan      // value: from PREPARE
    counts    // [ id, counts ]
    kernels   // [ the counter's compiled kernels ], or empty if no sample has reads
    reference // value: [ fasta, fai, gzi, targets ]
    panel     // [ panel or [] ]
    files     // value: the files that parameters name, by parameter
    digests   // value: of each analysis's code

    main:
    digest = digestOf(digests, 'sift')
    cases = plan.flatMap { planned ->
        planned.sift.jobs.collect { job -> job + [panel: job.names[0] in planned.panel.serves] }
    }
    tumours = gather(cases, counts)
        .map { meta, files -> [meta, files.take(meta.replicates), files.drop(meta.replicates)] }
        .branch { meta, _tumour, _normal ->
            waiting: meta.panel
            free: true
        }
    controls = tumours.waiting.combine(panel)
        .mix(tumours.free.map { meta, tumour, normal -> [meta, tumour, normal, []] })
        .branch { meta, _tumour, _normal, _panel ->
            reads: meta.control_reads
            counts: true
        }
    jobs = controls.reads
        .combine(kernels)
        .combine(inputFile(files, 'primers').map { primers -> [primers] })
        .map { meta, tumour, _normal, pooled, archive, primers ->
            [meta, tumour, readsOf(meta.control_reads), pooled, indexOf(meta.control_reads[0]), primers, archive]
        }
        .mix(controls.counts.map { job -> job + [[], [], []] })
    SIFT_CALL(jobs, reference, inputFile(files, 'hotspots'), settingOf(plan, 'sift', 'flags'), digest)

    emit:
    vcf     = SIFT_CALL.out.vcf                                                                // [ meta, vcf, index ]
    results = ofKind('sift', SIFT_CALL.out.vcf).mix(ofKind('sift_sites', SIFT_CALL.out.sites)) // [ meta, kind, file ]
    logs    = SIFT_CALL.out.log                                                                // [ meta, log ]
}
