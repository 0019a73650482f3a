// RVD2: a prior for each sample, then a task for each case and region, then the step that needs all regions.

include { COMPILE_KERNELS } from '../modules/compile_kernels'
include { RVD2_CALL       } from '../modules/rvd2_call'
include { RVD2_MERGE      } from '../modules/rvd2_merge'
include { RVD2_PRIOR      } from '../modules/rvd2_prior'
include { SPLIT_COUNTS    } from '../modules/split_counts'
include { digestOf ; gather ; ofKind ; settingOf } from './utils'

workflow RVD2 {
    take:
    plan      // value: from PREPARE
    counts    // [ id, counts ]
    reference // value: [ fasta, fai, gzi, targets ]
    digests   // value: of each analysis's code

    main:
    digest = digestOf(digests, 'rvd2')
    cases = plan.flatMap { planned -> planned.rvd2.jobs.collect { job -> job + [regions: planned.rvd2.regions] } }
    COMPILE_KERNELS(cases.first().map { _job -> params.rvd2_inference }, digest)

    samples = plan.flatMap { planned -> planned.rvd2.priors }
    RVD2_PRIOR(gather(samples, counts), settingOf(plan, 'rvd2', 'prior_flags'), digest)

    libraries = plan
        .flatMap { planned -> planned.rvd2.priors.collectMany { job -> job.needs }.collect { id -> [id, planned.rvd2.regions] } }
        .join(counts)
        .branch { _id, regions, _counts ->
            whole: regions == 1
            split: true
        }
    SPLIT_COUNTS(libraries.split, reference.map { files -> files.last() }, settingOf(plan, 'rvd2', 'split_flags'), digestOf(digests, 'counting'))
    pieces = SPLIT_COUNTS.out.pieces
        .flatMap { id, files -> files.collect { piece -> [inRegion(id, piece.baseName), piece] } }
        .mix(libraries.whole.map { id, _regions, whole -> [inRegion(id, 1), whole] })

    jobs = cases.flatMap { job ->
        (1..job.regions).collect { region ->
            def regionPieces = job.samples.collectMany { sample -> sample.libraries }.collect { id -> inRegion(id, region) }
            job + [id: inRegion(job.id, region), needs: job.samples.collect { sample -> sample.prior } + regionPieces]
        }
    }
    regions = gather(jobs, RVD2_PRIOR.out.prior.map { meta, prior -> [meta.id, prior] }.mix(pieces))
        .map { meta, files -> [meta, files.take(meta.samples.size()), files.drop(meta.samples.size())] }
        .combine(COMPILE_KERNELS.out.archive)
    RVD2_CALL(regions, settingOf(plan, 'rvd2', 'flags'), digest)

    merges = cases.map { job -> job + [needs: (1..job.regions).collect { region -> inRegion(job.id, region) }] }
    RVD2_MERGE(gather(merges, RVD2_CALL.out.candidates.map { meta, found -> [meta.id, found] }), digest)

    emit:
    results = ofKind('rvd2', RVD2_MERGE.out.vcf) // [ meta, kind, file ]
    logs    = RVD2_MERGE.out.log                 // [ meta, log ]
}

def inRegion(id, region) {
    "${id}@${region}".toString()
}
